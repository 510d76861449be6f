"""Read a CSV or similar text file, detecting its encoding and its delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from ..grid import Grid, address, make_grid
from ..limits import MAX_TEXT_CHARACTERS
from ..problems import Caution, excerpt, refusal
from .code_pages import guess_code_page

_STRAY_NULS = 3
_SAMPLE_CHARACTERS = 1 << 16
_USUAL_IN_UTF8 = re.compile("[\xa0-\u017f\u0400-\u0491\u2010-\u2122\ufeff]")
# Exports write ="007" to keep the zeros, and Excel shows 007.
_KEPT_AS_TEXT = re.compile(r'^="([^"]*)"$')
_QUOTED_CELL = re.compile(r'(?<![^\t;|,\r\n]) *+"(?:[^"]|"")*+"(?![^\t;|,\r\n])')
_NUMBER_CELL = re.compile(r"(?<![^\t;|,]) *+\d[\d ./-]*+(?![^\t;|,])")
_COMMA_IN_A_CELL = re.compile(r", |(?<=\d),(?=\d)")
# The weights, in choosing a delimiter, of a comma that may be part of a cell and of a sign beyond the header's width.
_DOUBTFUL_SIGN, _EXTRA_SIGN = 0.25, 0.1
_BYTE_ORDER_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def _is_mostly_utf8(data: bytes) -> bool:
    """Return whether data is UTF-8 with a few bad bytes. A code page would decode it too, but garble every name."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(_USUAL_IN_UTF8.findall(text)) > faults


def _decode_unicode(data: bytes) -> str | None:
    """Decode UTF-8, UTF-16 or UTF-32. Return None if the data seems to be in a single-byte code page."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:4096].count(0) > _STRAY_NULS:
        encoding = "utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise refusal("unknown-format") from error
        if _is_mostly_utf8(data):
            raise refusal("mixed-encoding", line=data.count(b"\n", 0, error.start) + 1) from error
    return None


def _accidental_utf8_word(data: bytes, text: str) -> str:
    """Return a word which suggests that the data is valid UTF-8 only by chance, or "".

    A word or two in a code page can happen to be valid UTF-8 for some rare script.
    """
    if data.isascii() or data.startswith(tuple(mark for mark, _ in _BYTE_ORDER_MARKS)) or _USUAL_IN_UTF8.search(text):
        return ""
    found = re.search(r"\w*[^\x00-\x7fΑ-ω\u2070-\u2bff]\w*", text)
    return excerpt(found[0]) if found else ""


def _decode(data: bytes, name: str) -> tuple[str, list[Caution]]:
    """Return a file's text and any warning about its encoding. Raise InputError if it is not a text table."""
    text, cautions = _decode_unicode(data), []
    if text is None:
        guess = guess_code_page(data)
        text = data.decode(guess.encoding)
        if not guess.sure:
            cautions.append(Caution("code-page", 1, name, None, {"name": guess.name, "sample": guess.sample}))
    elif odd := _accidental_utf8_word(data, text):
        cautions.append(Caution("code-page", 1, name, None, {"name": "UTF-8", "sample": odd}))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if 0 < text.count("\0") <= _STRAY_NULS and text[:20].isprintable():
        raise refusal("null-character", line=text.count("\n", 0, text.index("\0")) + 1)
    sample = text[:_SAMPLE_CHARACTERS]
    controls = len(re.findall("[\x00-\x08\x0e-\x1a\x1c-\x1f]", sample))
    if controls * 200 > len(sample) or not re.search("[\n\r,;\t]", sample):
        raise refusal("unknown-format")
    return text, cautions


def _split_at_spaces(text: str) -> list[list[str]] | None:
    """Return the rows of a space-separated table, or None if the text is not one.

    Every line must have the same number of words, since a blank cell would shift the cells after it.
    """
    if re.search("[\t;|]", text[:_SAMPLE_CHARACTERS]) or "," in text.lstrip().partition("\n")[0]:
        return None
    rows = [[word.strip('"') for word in re.findall(r'"[^"]*"|[^ ]+', line)] for line in text.splitlines()]
    widths = {len(row) for row in rows} - {0}
    return rows if len(widths) == 1 and widths != {1} else None


def _guess_delimiter(sample: str) -> str:
    """Return the delimiter that gives the most cells under a header. Rows may omit their last cells.

    A sign counts for less where it may be part of a cell: beyond the width of the header, or as a comma in a number
    or a sentence. A comma loses a tie.
    """
    lines = re.split(r"[\r\n]+", _QUOTED_CELL.sub(_without_signs, sample))[:200]
    headers = [line for line in lines if not _NUMBER_CELL.search(line)]

    def score(sign: str) -> float:
        width, total = max((len(re.findall(sign, line)) for line in headers), default=0), 0.0
        for line in lines:
            if count := len(re.findall(sign, line)):
                doubtful = sum(bool(_COMMA_IN_A_CELL.match(line, found.start())) for found in re.finditer(sign, line))
                under_header = min(width / count, 1)
                total += (count - doubtful * (1 - _DOUBTFUL_SIGN)) * (under_header + (1 - under_header) * _EXTRA_SIGN)
        # A delimiter is in nearly every line, unlike a sign that fills a few notes.
        return total * sum(bool(re.search(sign, line)) for line in lines)

    # Commas with and without a space are counted apart, so that those in a title are no header for decimal commas.
    scores = {sign: score(re.escape(sign)) for sign in "\t;|"} | {",": score(", ") + score(",(?! )")}
    return max(scores, key=scores.__getitem__)


def _without_signs(quoted: re.Match[str]) -> str:
    """Return a quoted cell without the line breaks and possible delimiters in it."""
    return re.sub(r'[\t;|,\r\n"]', " ", quoted[0])


def _numeric_positions(cells: list[str]) -> set[int]:
    """Return the indices of the cells that look like numbers or dates."""
    return {index for index, cell in enumerate(cells) if re.fullmatch(r"\s*\d[\d\s.,/-]*", cell)}


def _cell_containing_rows(row: list[str], delimiter: str, width: int) -> int | None:
    """Return the index of a cell in which two stray quotes have enclosed whole rows, or None.

    Split at its line breaks, such a cell gives full rows that have numbers in the same positions.
    """
    for index, cell in enumerate(row):
        first, *others = [line.split(delimiter) for line in re.split(r"\r\n?|\n", cell)]
        if others and cell.count(delimiter) > 1:
            first, others[-1] = row[:index] + first, others[-1] + row[index + 1 :]
            full = min(width, len(row)) - 1
            if any(
                min(len(first), len(line)) >= full and _numeric_positions(first) & _numeric_positions(line)
                for line in others
            ):
                return index
            if sum(len(line) == width and bool(_numeric_positions(line)) for line in others) > 1:
                return index
    return None


def read_delimited(data: bytes, name: str) -> Grid:
    """Read a text table into a grid called `name`."""
    text, cautions = _decode(data, name)
    start = text[:2000].lstrip().lower()
    if start.startswith(("<", "mime-version")) and re.search(
        r"<(!doctype|html|table|\?xml|meta|body|head)|^mime", start
    ):
        raise refusal("xml-file" if start.startswith("<?xml") and "<html" not in start else "html-file")
    if declared := re.match(r'"?sep=(.)"?\r?\n', text):
        delimiter, text = declared[1], text[declared.end() :]
    elif spaced := _split_at_spaces(text):
        return make_grid(name, enumerate(spaced), delimited=True, cautions=cautions)
    else:
        delimiter = _guess_delimiter(text[:_SAMPLE_CHARACTERS])

    def rows() -> Iterator[tuple[int, list[str]]]:
        number, has_formulas = -1, '="' in text
        lines_read = width = 0
        # Without strict mode, one unclosed quote would put all the rows after it into a single cell.
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for number, row in enumerate(reader):
                if (
                    reader.line_num > lines_read + 1
                    and (column := _cell_containing_rows(row, delimiter, width)) is not None
                ):
                    raise refusal(
                        "rows-in-a-cell",
                        name,
                        address(number, column),
                        first=str(lines_read + 1),
                        last=str(reader.line_num),
                    )
                lines_read, width = reader.line_num, len(row) or width
                yield number, [_KEPT_AS_TEXT.sub(r"\1", cell) for cell in row] if has_formulas else row
        except csv.Error as error:
            code = "text-too-long" if "field limit" in str(error) else "bad-quotes"
            raise refusal(code, name, address(number + 1, 0), limit=MAX_TEXT_CHARACTERS) from error

    return make_grid(name, rows(), delimited=True, cautions=cautions)
