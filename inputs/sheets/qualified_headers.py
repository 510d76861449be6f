"""Decide whether a qualified header describes the item itself or something else.

A qualifier is unknown text above or after a known name. For example, "Length, m" under "Repair insert" is not the
length of the item.
"""

import re

from ..headers import Heading, has_catalogue_word
from .sheet import Sheet

_MAX_LABEL_WORDS = 3


def qualifier_names_other_thing(heading: Heading | None) -> bool:
    """Return whether a heading's qualifier is known to name something other than the item.

    A long qualifier, or a numbered one such as «ТП-5», is more likely a title, and does not count.
    """
    label = heading.qualifier if heading and not heading.aliased else ""
    is_title = len(label.split()) > _MAX_LABEL_WORDS or re.search(r"[-№]\s?\d+(?![\d,/-]|\s*(?:кВ|kV))", label)
    return not is_title and has_catalogue_word(label, "sheet-word.other-tier")


def candidate_fields(sheet: Sheet, fields: list[int]) -> list[int]:
    """Narrow down the fields that name one column.

    Fields that describe something else are dropped, unless all of them do. If none does and one field is a total, the
    parts beside the total are dropped.
    """
    headings = sheet.header.headings
    own = [field for field in fields if not qualifier_names_other_thing(headings[field])]
    if len(own) < len(fields):
        return own or fields
    parts = {field: heading for field in fields if (heading := headings[field]) and heading.part}
    totals = [field for field, heading in parts.items() if has_catalogue_word(heading.part, "sheet-word.total")]
    return [field for field in fields if field in totals or field not in parts] if totals else fields
