"""Checks that page one visibly shows a report's verdict and counts, and finds text under signature stamps.

The checks look at rendered pages, so they work on a report made by any build of normcheck.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import pikepdf
from pikepdf import Array, Dictionary, Name
from reportlab.lib.units import mm

from ...checks.core.project import FRAMED
from ...checks.core.verdicts import VERDICTS, Verdict
from ...words import Words
from ..pdf.style import PAGE_HEIGHT
from ..phrases import verdict_text
from ..signing.revisions import visible_signature_fields
from .pdf_equality import annotations_of, has_no_active_content, inherited_entry, is_signature_field
from .render_check import Box, Letter, RenderedPage, open_rendered_page

_MIN_VERDICT_POINTS, _MIN_COUNT_POINTS = 5.0, 2.5
# A stamp is allowed to cover the running header and footer, and the signature block of page one.
_MARGIN, _BLOCK_TOP, _TITLE_BLOCK_TOP = 20 * mm, 65 * mm, 45 * mm


def _text(letters: Sequence[Letter]) -> str:
    return "".join(letter.text for letter in letters)


def _without_spaces(text: str) -> str:
    return "".join(text.split())


def _box(annotation: pikepdf.Object) -> Box:
    """Return an annotation's rectangle as (left, bottom, right, top)."""
    x, y, other_x, other_y = map(float, annotation.Rect.as_list())
    return min(x, other_x), min(y, other_y), max(x, other_x), max(y, other_y)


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

    Only a borderless link and a signed signature field with one fixed appearance are predictable.
    """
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
        boxes = [_box(annotation) for annotation in page_annotations if _is_viewer_dependent(annotation)]
        for letter in letters:
            if any(map(letter.overlaps, boxes)) or (page_annotations and page.is_overprinted(letter)):
                return "verdict-covered"
    return None


def stamped_pages(data: bytes, pdf: pikepdf.Pdf, layout: str) -> Iterator[tuple[int, bool]]:
    """Yield the number of each page where a signature stamp overprints text, and whether it hides any of the text."""
    block_top, boxes = _TITLE_BLOCK_TOP if layout == FRAMED else _BLOCK_TOP, defaultdict(list)
    for index, annotation in visible_signature_fields(pdf):
        boxes[index].append(_box(annotation))
    for index, page_boxes in boxes.items():
        low, high = _MARGIN if index else block_top, PAGE_HEIGHT - _MARGIN
        if not (page_boxes := [box for box in page_boxes if box[3] > low and box[1] < high]):
            continue
        with open_rendered_page(data, index) as page:
            under = [
                letter for letter in page.letters if low < letter.y < high and any(map(letter.overlaps, page_boxes))
            ]
            hides = bool(under) and (not page.is_upright_a4 or any(map(page.is_hidden, under)))
            touches = hides or any(map(page.is_overprinted, under))
        if touches:
            yield index + 1, hides
