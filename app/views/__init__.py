"""The Flask views of the web app, with one blueprint in each module."""
