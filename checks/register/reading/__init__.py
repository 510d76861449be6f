"""Interpret the sheets and headers of a register as its owner laid them out, and guess at those that are unknown.

In this package, a "field" is the index of a column on a sheet, and a "key" names a column of the register's schema.
"""
