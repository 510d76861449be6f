"""Results read back from a JSON file, from inside a report, or from a signed container."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import orjson

from ..inputs.problems import refusal
from ..version import FORMAT
from .signing.containers import results_inside, unwrapped

Data: TypeAlias = bytes | bytearray

_HEAD = re.compile(rb'(\{[^\n]*),\r?\n"results":\[(?=\r?\n\{)')
_ROW_START, _ROWS_END = b'\n{"check":', b"\n],"
_BYTES_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class _Rows:
    """The rows of a document that has one on each line. As objects they take ten times the room, so few are at once."""

    data: Data
    start: int
    stop: int

    def __iter__(self) -> Iterator[dict[str, Any]]:
        start = self.start
        while (cut := self.data.find(_ROW_START, start + _BYTES_AT_ONCE, self.stop)) > 0:
            yield from orjson.loads(b"[" + self.data[start:cut].rstrip().removesuffix(b",") + b"]")
            start = cut
        yield from orjson.loads(b"[" + self.data[start : self.stop] + b"]")


def _as_utf8(data: Data) -> Data:
    """PowerShell's redirection saves standard output as UTF-16, or puts a mark before it."""
    if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE):
        pieces = (bytes(data[start : start + _BYTES_AT_ONCE]) for start in range(0, len(data), _BYTES_AT_ONCE))
        recoded = bytearray()
        for text in codecs.iterdecode(pieces, "utf-16"):
            recoded += text.encode()
        return recoded
    return data[3:] if data.startswith(codecs.BOM_UTF8) else data


def _document(data: Data) -> Any:
    if (found := _HEAD.match(data)) and (stop := data.rfind(_ROWS_END)) > found.end():
        with suppress(ValueError):
            head, tail = orjson.loads(found[1] + b"}"), orjson.loads(b"{" + data[stop + len(_ROWS_END) :])
            if "results" not in tail:
                return head | {"results": _Rows(data, found.end(), stop)} | tail
    return orjson.loads(data)


def open_results(data: Data | None, name: str) -> dict[str, Any]:
    """The document, whose `results` can only be gone through in order. A damaged row then raises ValueError."""
    try:
        document = _document(_as_utf8(data or b""))
    except ValueError:
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int) or not document.get("results"):
        raise refusal("not-results", path=name)
    if document["format"] > FORMAT:
        raise refusal("newer-format", path=name, found=document["format"], known=FORMAT)
    return document


def stream_results(path: Path) -> dict[str, Any]:
    """As `open_results`, and without the renewal plan, which is as long as the register."""
    document = open_results(_results_data(path), str(path))
    document.pop("renewal_plan", None)
    return document


def _results_data(path: Path) -> Data | None:
    data = unwrapped(path).data
    return results_inside(data) if data.startswith(b"%PDF") else data


def load_results(path: Path) -> dict[str, Any]:
    """The whole document, in memory."""
    document = open_results(_results_data(path), str(path))
    try:
        return document | {"results": list(document["results"])}
    except (ValueError, TypeError) as error:
        raise refusal("not-results", path=str(path)) from error
