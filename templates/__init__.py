"""Table definitions to blank and example workbooks."""
