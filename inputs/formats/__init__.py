"""Bytes to grids: .xlsx, .xls, .ods and text."""
