"""Readers that turn the bytes of an .xlsx, .xls, .ods or text file into grids."""
