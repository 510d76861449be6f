"""A module per check: its columns, its limit, and the way from rows through `calc` to results."""
