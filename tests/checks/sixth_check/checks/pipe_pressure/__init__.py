"""A made-up check, which shows the least that a check must provide."""
