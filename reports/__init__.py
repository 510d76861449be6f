"""Writes results as PDF, JSON and Excel, and signs and verifies reports.

The verdicts come from `checks`. The sensitivity margins and the register overview are computed there too, but only when
a report asks for them.
"""
