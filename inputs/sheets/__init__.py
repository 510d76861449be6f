"""Turn one sheet into one table: find its header, its columns and its data rows, and report anything ambiguous.

A table may run down a sheet or sideways across it, so this package works on a `View`, which hides the difference. A
"row" of a view holds one item, and is a column of the sheet if the table is sideways. A "field" is the other direction,
and holds the cells under one header. A "column" is a column that the table declares.
"""
