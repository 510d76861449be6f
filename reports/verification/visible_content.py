"""Checks that page one visibly shows a report's verdict and counts.

The checks look at rendered pages, so they work on a report made by any build of normcheck.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pikepdf
from pikepdf import Array, Dictionary, Name

from ...checks.core.verdicts import VERDICTS, Verdict
from ...words import Words
from ..phrases import verdict_text
from .additions import box_of
from .pdf_equality import annotations_of, has_no_active_content, inherited_entry, is_closed_popup, is_signature_field
from .render_check import Letter, RenderedPage, open_rendered_page

_MIN_VERDICT_POINTS, _MIN_COUNT_POINTS = 5.0, 2.5


def _text(letters: Sequence[Letter]) -> str:
    return "".join(letter.text for letter in letters)


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def _verdict_letters(page: RenderedPage, words: Words, verdict: Verdict) -> list[Letter]:
    """Return the letters of the largest verdict in capitals, or none if it is too small or not the expected one."""
    verdicts = {_without_spaces(verdict_text(words, each).upper()): each for each in VERDICTS}
    found = [string for string in page.strings if _text(string) in verdicts]
    largest = max((string[0].size for string in found), default=0.0)
    found = [string for string in found if string[0].size > 0.9 * largest]
    is_expected = largest >= _MIN_VERDICT_POINTS and all(verdicts[_text(string)] == verdict for string in found)
    return [letter for string in found for letter in string] if is_expected else []


def _count_letters(page: RenderedPage, words: Words, counts: Mapping[str, Mapping[Verdict, int]]) -> list[Letter]:
    """Return the letters of the column that lists exactly the expected counts, in order, or none if there is none."""
    wanted = [
        _without_spaces(words(f"count.{verdict}", count=check_counts[verdict]))
        for check_counts in counts.values()
        for verdict in reversed(VERDICTS)
        if check_counts.get(verdict)
    ]
    forms = {_without_spaces(words(f"count.{verdict}", count=0)) for verdict in VERDICTS}
    columns = defaultdict(list)
    for string in page.strings:
        if re.sub(r"\d+", "0", _text(string)) in forms and string[0].size >= _MIN_COUNT_POINTS:
            columns["left", round(string[0].x)].append(string)
            columns["right", round(string[-1].end)].append(string)
    for column in columns.values():
        if [_text(string) for string in sorted(column, key=lambda string: -string[0].y)] == wanted:
            return [letter for string in column for letter in string]
    return []


def _is_viewer_dependent(annotation: pikepdf.Object) -> bool:
    """Return whether viewers may draw the annotation differently from each other.

    Only a closed popup, a borderless link and a signed signature field with one fixed appearance are predictable.
    """
    if is_closed_popup(annotation):
        return False
    if annotation.get(Name.Subtype) == Name.Link:
        return bool({"/AP", "/BS"} & annotation.keys() or annotation.get(Name.Border, Array([0, 0, 1]))[2] != 0)
    fixed = isinstance(annotation.get(Name.AP, Dictionary()).get(Name.N), pikepdf.Stream)
    return not (is_signature_field(annotation) and fixed and inherited_entry(annotation, "/V") is not None)


def front_page_fault(
    data: bytes, pdf: pikepdf.Pdf, words: Words, verdict: Verdict, counts: Mapping[str, Mapping[Verdict, int]]
) -> str | None:
    """Return a fault code, or None if page one shows this verdict and these counts, legible and uncovered."""
    with open_rendered_page(data, 0) as page:
        if not has_no_active_content(pdf) or not page.is_upright_a4:
            return "front-page-differs"
        parts = _verdict_letters(page, words, verdict), _count_letters(page, words, counts)
        letters = [letter for part in parts for letter in part]
        if not all(parts) or page.legible(letters) != set(letters):
            return "front-page-differs"
        page_annotations = annotations_of(pdf.pages[0].obj)
        boxes = [box_of(annotation) for annotation in page_annotations if _is_viewer_dependent(annotation)]
        for letter in letters:
            if any(map(letter.overlaps, boxes)) or (page_annotations and page.is_overprinted(letter)):
                return "verdict-covered"
    return None
