"""Verifies a finished report: checks its signatures, recomputes its results and compares its pages with them."""
