"""Writes the results as an Excel workbook."""

from .results_workbook import write_spreadsheet

__all__ = ["write_spreadsheet"]
