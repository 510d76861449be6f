"""Presents the comparison of two audits as text, JSON and PDF. `checks.comparison` computes it."""
