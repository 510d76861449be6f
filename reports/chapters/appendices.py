"""Writes the appendices that list the inputs, and the results of checks too large to list in their chapters."""

from dataclasses import asdict

import numpy as np

from ...checks.catalogue import TABLES
from ...checks.core.project import PROJECT
from ...checks.core.results import Results
from ...inputs.schema import ASSUMPTIONS
from ..pdf.document import Composer
from . import listings
from .common import abbreviate
from .listings import MAX_CHAPTER_ROWS, add_truncation_notice

_LONGEST_IN_FULL = 60


def add_inputs_appendix(page: Composer, results: Results, most: int | None) -> None:
    """Add the appendix of input tables, each cut to `most` rows. A check's table keeps its worst rows."""
    words = page.words
    page.appendix(words("report.appendix-inputs"))
    in_sections = any(check.sections is not None for check in results.checks.values())
    keys = ["appendix", *["assumed"] * bool(results.assumptions), *["sections"] * in_sections]
    page.aside(" ".join(words(f"report.{key}-key") for key in keys))
    page.keep_with_next()
    # The project sheet is printed only where some field may have been cut short elsewhere.
    fields = [text for key, text in asdict(results.project).items() if key not in ("norm", "references")]
    cut_short = any(abbreviate(text, _LONGEST_IN_FULL) != text for text in fields)
    printed_elsewhere = [ASSUMPTIONS.name] if cut_short else [ASSUMPTIONS.name, PROJECT.name]
    for name in TABLES:
        table, check = results.tables.get(name), results.checks.get(name)
        if table is None or not table.size or name in printed_elsewhere:
            continue
        page.heading(words(f"sheet.{name}"))
        add_truncation_notice(page, table.size, most, "report.worst-of-register" if check else "report.first-rows")
        cut = most is not None and table.size > most
        listings.add_inputs_table(
            page, table, check.by_section.worst_first[:most] if check and cut else np.arange(table.size)[:most], check
        )


def add_results_appendix(page: Composer, results: Results, most: int | None) -> None:
    """Add the appendix that lists the `most` worst results of each large check, if there is such a check."""
    words = page.words
    if large := [check for check in results.checks.values() if len(check) > MAX_CHAPTER_ROWS]:
        page.appendix(words("report.appendix-results"))
        for check in large:
            page.heading(words(f"check.{check.check}.title"))
            add_truncation_notice(page, len(check), most, "report.worst-of-register")
            listings.add_results_table(page, check, check.worst_first[:most])
