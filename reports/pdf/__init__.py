"""Typesetting that knows no check: pages, tables, formulas, charts, fonts and PDF/A."""
