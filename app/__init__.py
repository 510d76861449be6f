"""The local web app that `normcheck app` serves. It offers the API in a browser, for users who avoid a terminal."""
