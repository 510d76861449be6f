"""A file's bytes to typed tables and located problems. Nothing here knows a particular check."""
