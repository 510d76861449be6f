"""A module for each screen: a request in, a page out."""
