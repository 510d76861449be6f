"""A known header under or before an unknown word, as in «Ремонтна вставка / Довжина, м»: whose length is it?"""

import re

from ..headers import Heading, has_word
from .sheet import Sheet

_LONGEST_LABEL = 3


def is_elsewhere(heading: Heading | None) -> bool:
    """Whether its qualifier is known to name something else. A long one, or «ТП-5», is more likely a title."""
    label = heading.qualifier if heading and not heading.aliased else ""
    is_title = len(label.split()) > _LONGEST_LABEL or re.search(r"[-№]\s?\d+(?![\d,/-]|\s*(?:кВ|kV))", label)
    return not is_title and has_word(label, "sheet-word.other-tier")


def contenders(sheet: Sheet, places: list[int]) -> list[int]:
    """Of the fields that name one column, all but those of something else, or the parts that stand beside a total."""
    headings = sheet.header.headings
    own = [place for place in places if not is_elsewhere(headings[place])]
    if len(own) < len(places):
        return own or places
    parts = {place: heading for place in places if (heading := headings[place]) and heading.part}
    totals = [place for place, heading in parts.items() if has_word(heading.part, "sheet-word.total")]
    return [place for place in places if place in totals or place not in parts] if totals else places
