"""Read the owner's fault logs, life records and ageing tests, and fit parameters to them.

A row of a check uses a set of records by giving its name in the `records` column. See docs/methods/own-records.md.
"""
