"""General PDF typesetting, independent of any check: pages, tables, formulas, charts, fonts and PDF/A."""
