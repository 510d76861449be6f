"""CSV and tab-separated text, in UTF-8, UTF-16 or Windows-1251."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from ..grid import Grid, address, make_grid
from ..limits import MAX_TEXT_CHARACTERS
from ..problems import refusal

_SAMPLE_CHARACTERS = 1 << 16
_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def _is_mostly_utf8(data: bytes) -> bool:
    """Such a file would decode as Windows-1251 too, with every Cyrillic name garbled."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - faults > faults


def _decoded(data: bytes) -> str:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:4096]:
        encodings = ["utf-16-le" if data[1:4096:2].count(0) > data[:4096:2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1251"]:
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(data):
                raise refusal("mixed-encoding", line=data.count(b"\n", 0, error.start) + 1) from error
            continue
        sample = text[:_SAMPLE_CHARACTERS]
        if len(re.findall("[\x00-\x08\x0e-\x1a\x1c-\x1f]", sample)) * 200 <= len(sample) and re.search(
            "[\n\r,;\t]", sample
        ):
            return text
    raise refusal("unknown-format")


def _delimiter(sample: str) -> str:
    """The one that splits the most lines alike. Commas lose a tie, as they also mark decimals."""

    def regularity(delimiter: str) -> int:
        try:
            rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), 200))
        except csv.Error:
            return 0
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(widths.values(), default=0) + widths.total()

    return max("\t;,", key=regularity)


def read_delimited(data: bytes, name: str) -> Grid:
    text = _decoded(data)
    start = text[:2000].lstrip().lower()
    if start.startswith(("<", "mime-version")) and re.search(
        r"<(!doctype|html|table|\?xml|meta|body|head)|^mime", start
    ):
        raise refusal("xml-file" if start.startswith("<?xml") and "<html" not in start else "html-file")
    if declared := re.match(r'"?sep=(.)"?\r?\n', text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])

    def rows() -> Iterator[tuple[int, list[str]]]:
        number = -1
        # Strict, or one unclosed quote would swallow every row after it.
        reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for number, row in enumerate(reader):
                yield number, row
        except csv.Error as error:
            code = "text-too-long" if "field limit" in str(error) else "bad-quotes"
            raise refusal(code, name, address(number + 1, 0), limit=MAX_TEXT_CHARACTERS) from error

    return make_grid(name, rows(), delimited=True)
