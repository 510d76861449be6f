"""The appendices: inputs, and the results of large registers."""

from dataclasses import asdict

import numpy as np

from ...checks.catalogue import TABLES
from ...checks.project import PROJECT
from ...checks.results import Results
from ..pdf.document import Composer
from . import listings
from .front_page import brief
from .listings import SECTION_ROWS, say_if_cut

_LONGEST_IN_FULL = 60


def chapter(page: Composer, results: Results, most: int | None) -> None:
    words = page.words
    page.heading(words("report.appendix-inputs"), 0)
    page.aside(words("report.appendix-key"))
    long_fields = any(brief(text, _LONGEST_IN_FULL) != text for text in asdict(results.project).values())
    for name in (name for name in TABLES if name in results.tables):
        table, check = results.tables[name], results.checks.get(name)
        if not table.size or (name == PROJECT.name and not long_fields):
            continue
        page.heading(words(f"sheet.{name}"))
        cut = most is not None and table.size > most
        say_if_cut(page, table.size, most, "report.worst-of-register" if check else "report.first-rows")
        listings.inputs_table(
            page, table, check.worst_first[:most] if check and cut else np.arange(table.size)[:most], check
        )
    if large := [check for check in results.checks.values() if len(check) > SECTION_ROWS]:
        page.heading(words("report.appendix-results"), 0)
        for check in large:
            page.heading(words(f"check.{check.check}.title"))
            say_if_cut(page, len(check), most, "report.worst-of-register")
            listings.results_table(page, check, check.worst_first[:most])
