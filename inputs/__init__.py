"""Read input files into typed tables, and report each problem with its sheet and cell.

`formats` turns a file's bytes into grids of cells, `sheets` turns one grid into a table, and `book` does both for a
whole workbook. The caller declares which tables to look for, using the classes in `schema`.
"""
