"""Columns that are not read, yet seem to say how many cables lie side by side."""

import re

from ....calc.arrays import Array, Ints
from ....inputs.grid import cell_text
from ....inputs.headers import has_word, is_about_something_else
from ....inputs.placeholders import texts_of
from ....inputs.problems import Caution, excerpt
from ....inputs.sheets.sheet import Sheet

UNREAD = "unread:"
# 2(3х120), 2х3х120, 2 x 3c 185, 2//3х120, 3х120х2, 3х95+3х70 and 2хААБл; but not 600х400х200.
_COUNTED = re.compile(
    r"""\d(?<![\d.,]\d)\s?(?:
      (?:[xх×*(\[]|//?|\|\|)[\s(]*(?:[^\W\d_][^\0]{1,24}?)?(?<!\d)[1-5]\s?(?:[xх×*(]|c\b|core)\s?\d*
      |[xх×*]\s?\d{2,3}\)?\s?(?:[xх×*]\s?\d(?!\d)|[+,;/]\s?[3-5]\s?[xх×*]|[-(\s]+\d\s?(?:шт|pcs|нит))
      |[xх×*(]\s?[^\W\d_]{3})""",
    re.VERBOSE | re.IGNORECASE,
)


def seems_counted(text: str) -> bool:
    return any(sign in text for sign in "xXхХ×*([/|") and bool(_COUNTED.search(text))


def _is_a_count(cells: set[object]) -> bool:
    texts = set(map(cell_text, cells)) - {"", "-"} if len(cells) < 30 else set()
    return bool(texts - {"1"}) and texts <= set(map(str, range(1, 13)))


def unread_counts(sheet: Sheet, fields: dict[str, int], lines: Ints) -> dict[str, tuple[int, Array]]:
    """The field and the cells of each that holds sizes with a count. A column of bare counts gets a warning."""
    found: dict[str, tuple[int, Array]] = {}
    for field, (text, heading) in enumerate(zip(sheet.header.texts, sheet.header.headings, strict=True)):
        if field in fields.values() or (heading and heading.aliased) or is_about_something_else(text, sheet.spec):
            continue
        cells = sheet.filled_down(field)[lines]
        if seems_counted(texts_of(cells)):
            found[f"{UNREAD}{len(found)}"] = field, cells
        elif "parallel" not in fields and names_a_count(text) and _is_a_count(set(cells.tolist())):
            cell = sheet.view.address(sheet.header.last, field)
            sheet.cautions.append(Caution("maybe-parallel", 1, sheet.name, cell, {"found": excerpt(text)}))
    return found


def names_a_count(header: str) -> bool:
    """«Кількість ланцюгів», "Circuits" or a bare «Кількість», but not a count of cores, joints or faults."""
    return has_word(header, "sheet-word.counted", every=True) and has_word(header, "sheet-word.counting")
