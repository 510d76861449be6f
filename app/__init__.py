"""The page: a second door to the API, for those who use no terminal."""
