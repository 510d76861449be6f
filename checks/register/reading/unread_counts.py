"""Find the unrecognised columns of a register that seem to give the number of parallel cables."""

import re

from ....calc.arrays import Array, Ints
from ....inputs.headers import has_catalogue_word, is_about_something_else
from ....inputs.placeholders import join_column_texts
from ....inputs.sheets.sheet import Sheet

# The prefix of the keys under which such columns are kept in `Table.typed`.
UNREAD_KEY_PREFIX = "unread:"
# Matches 2(3х120), 2х3х120, 2 x 3c 185, 2//3х120, 3х120х2, 3х95+3х70 and 2хААБл, but not 600х400х200.
_COUNTED = re.compile(
    r"""\d(?<![\d.,]\d)\s?(?:
      (?:[xх×*(\[]|//?|\|\|)[\s(]*(?:[^\W\d_][^\0]{1,24}?)?(?<!\d)[1-5]\s?(?:[xх×*(]|c\b|core)\s?\d*
      |[xх×*]\s?\d{2,3}\)?\s?(?:[xх×*]\s?\d(?!\d)|[+,;/]\s?[3-5]\s?[xх×*]|[-(\s]+\d\s?(?:шт|pcs|нит))
      |[xх×*(]\s?[^\W\d_]{3})""",
    re.VERBOSE | re.IGNORECASE,
)


def seems_to_count_cables(text: str) -> bool:
    """Return whether a text seems to hold a size or a mark with a count of cables, such as 2(3х120)."""
    return any(sign in text for sign in "xXхХ×*([/|") and bool(_COUNTED.search(text))


def find_unread_counts(sheet: Sheet, fields: dict[str, int], rows: Ints) -> dict[str, tuple[int, Array]]:
    """Return the field and the cells of each unread column that has sizes with a count, under a new key."""
    found: dict[str, tuple[int, Array]] = {}
    for field, (text, heading) in enumerate(zip(sheet.header.texts, sheet.header.headings, strict=True)):
        if field in fields.values() or (heading and heading.aliased) or is_about_something_else(text, sheet.spec):
            continue
        cells = sheet.resolved(field, rows)
        if seems_to_count_cables(join_column_texts(cells)):
            found[f"{UNREAD_KEY_PREFIX}{len(found)}"] = field, cells
    return found


def is_count_header(header: str) -> bool:
    """Return whether a header may name a count of cables, as "Circuits", «Кількість ланцюгів» or «Кількість» does.

    A count of cores, joints or faults is not one.
    """
    return has_catalogue_word(header, "sheet-word.counted", every=True) and has_catalogue_word(
        header, "sheet-word.counting"
    )
