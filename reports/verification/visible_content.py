"""Whether a report of any build shows its verdict and counts, and what its stamps lie over."""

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
from ..signing.revisions import stamps
from .pdf_equality import annotations, inherited, is_signature_field, is_still
from .render_check import Box, Letter, Sheet, sheet_of

_LEAST_VERDICT_POINTS, _LEAST_COUNT_POINTS = 5.0, 2.5
# A stamp may lie on the running header and footer, and on the signature block of page one.
_MARGIN, _BLOCK_TOP, _TITLE_BLOCK_TOP = 20 * mm, 65 * mm, 45 * mm


def _text(letters: Sequence[Letter]) -> str:
    return "".join(letter.text for letter in letters)


def _squeezed(text: str) -> str:
    return "".join(text.split())


def _box(note: pikepdf.Object) -> Box:
    x, y, other_x, other_y = map(float, note.Rect.as_list())
    return min(x, other_x), min(y, other_y), max(x, other_x), max(y, other_y)


def _verdict_letters(sheet: Sheet, words: Words, verdict: Verdict) -> list[Letter]:
    """Of the largest verdict in capitals, if that is the right one."""
    verdicts = {_squeezed(verdict_text(words, each).upper()): each for each in VERDICTS}
    found = [string for string in sheet.strings if _text(string) in verdicts]
    largest = max((string[0].size for string in found), default=0.0)
    found = [string for string in found if string[0].size > 0.9 * largest]
    right = largest >= _LEAST_VERDICT_POINTS and all(verdicts[_text(string)] == verdict for string in found)
    return [letter for string in found for letter in string] if right else []


def _count_letters(sheet: Sheet, words: Words, counts: Mapping[str, Mapping[Verdict, int]]) -> list[Letter]:
    """Of the column that holds each check's counts, in order, and no others."""
    wanted = [
        _squeezed(words(f"count.{verdict}", count=of_check[verdict]))
        for of_check in counts.values()
        for verdict in reversed(VERDICTS)
        if of_check.get(verdict)
    ]
    forms = {_squeezed(words(f"count.{verdict}", count=0)) for verdict in VERDICTS}
    columns = defaultdict(list)
    for string in sheet.strings:
        if re.sub(r"\d+", "0", _text(string)) in forms and string[0].size >= _LEAST_COUNT_POINTS:
            columns["left", round(string[0].x)].append(string)
            columns["right", round(string[-1].end)].append(string)
    for column in columns.values():
        if [_text(string) for string in sorted(column, key=lambda string: -string[0].y)] == wanted:
            return [letter for string in column for letter in string]
    return []


def _is_unforeseeable(note: pikepdf.Object) -> bool:
    """Anything but a plain link or a signed stamp with one fixed look, since viewers draw the rest as they please."""
    if note.get(Name.Subtype) == Name.Link:
        return bool({"/AP", "/BS"} & note.keys() or note.get(Name.Border, Array([0, 0, 1]))[2] != 0)
    fixed = isinstance(note.get(Name.AP, Dictionary()).get(Name.N), pikepdf.Stream)
    return not (is_signature_field(note) and fixed and inherited(note, "/V") is not None)


def front_page_fault(
    data: bytes, pdf: pikepdf.Pdf, words: Words, verdict: Verdict, counts: Mapping[str, Mapping[Verdict, int]]
) -> str | None:
    """None if page one shows this verdict and these counts, uncovered."""
    with sheet_of(data, 0) as sheet:
        if not is_still(pdf) or not sheet.is_upright_a4:
            return "front-page-differs"
        parts = _verdict_letters(sheet, words, verdict), _count_letters(sheet, words, counts)
        letters = [letter for part in parts for letter in part]
        if not all(parts) or sheet.legible(letters) != set(letters):
            return "front-page-differs"
        notes = annotations(pdf.pages[0].obj)
        boxes = [_box(note) for note in notes if _is_unforeseeable(note)]
        for letter in letters:
            if any(map(letter.meets, boxes)) or (notes and sheet.is_overprinted(letter)):
                return "verdict-covered"
    return None


def stamped_pages(data: bytes, pdf: pikepdf.Pdf, layout: str) -> Iterator[tuple[int, bool]]:
    """The number of each page on whose text a stamp lies, and whether it hides any of it."""
    block_top, boxes = _TITLE_BLOCK_TOP if layout == FRAMED else _BLOCK_TOP, defaultdict(list)
    for index, note in stamps(pdf):
        boxes[index].append(_box(note))
    for index, of_page in boxes.items():
        low, high = _MARGIN if index else block_top, PAGE_HEIGHT - _MARGIN
        if not (of_page := [box for box in of_page if box[3] > low and box[1] < high]):
            continue
        with sheet_of(data, index) as sheet:
            under = [letter for letter in sheet.letters if low < letter.y < high and any(map(letter.meets, of_page))]
            hides = bool(under) and (not sheet.is_upright_a4 or any(map(sheet.is_hidden, under)))
            touches = hides or any(map(sheet.is_overprinted, under))
        if touches:
            yield index + 1, hides
