"""Results read back from a JSON file, from inside a report, or from a signed container."""

from __future__ import annotations

import codecs
import re
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson

from ..inputs.limits import MAX_UNPACKED_BYTES
from ..inputs.problems import refusal
from ..version import FORMAT
from .signing.containers import results_inside, unwrapped

if TYPE_CHECKING:
    from .pdf.pdfa import Pieces

_HEAD = re.compile(rb'(\{[^\n]*),\r?\n"results":\[')
_ROW_START, _ROWS_END = b'\n{"check":', b"\n],"
_BYTES_AT_ONCE = 1 << 20
# PowerShell's redirection saves standard output as UTF-16, or puts a mark before it.
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def _as_utf8(pieces: Pieces) -> Iterator[bytes]:
    rest = pieces()
    first = next(rest, b"")
    if first.startswith(_UTF16_MARKS):
        return map(str.encode, codecs.iterdecode(chain([first], rest), "utf-16"))
    return chain([first.removeprefix(codecs.BOM_UTF8)], rest)


def _blocks(pieces: Pieces) -> Iterator[bytearray]:
    """The text, cut only where a row starts a line."""
    held = bytearray()
    for piece in _as_utf8(pieces):
        held += piece
        if (cut := held.rfind(_ROW_START, len(held) - len(piece))) > 0:
            yield held[:cut]
            held = held[cut:]
    yield held


@dataclass(frozen=True)
class _Rows:
    """The rows of a document that has one on each line. As objects they take ten times the room, so few are at once.

    They lie from `start` in the first block to `stop` in the last.
    """

    pieces: Pieces
    start: int
    stop: int

    def __iter__(self) -> Iterator[dict[str, Any]]:
        blocks = _blocks(self.pieces)
        block = next(blocks)[self.start :]
        for following in blocks:
            yield from orjson.loads(b"[" + block.rstrip().removesuffix(b",") + b"]")
            block = following
        yield from orjson.loads(b"[" + block[: self.stop] + b"]")


def _document(pieces: Pieces) -> Any:
    blocks = _blocks(pieces)
    first, rest = next(blocks), deque(blocks, maxlen=1)
    if not rest:
        return orjson.loads(first)
    if (found := _HEAD.match(first)) and (stop := rest[0].rfind(_ROWS_END)) > 0:
        with suppress(ValueError):
            head, tail = orjson.loads(found[1] + b"}"), orjson.loads(b"{" + rest.pop()[stop + len(_ROWS_END) :])
            if "results" not in tail:
                return head | {"results": _Rows(pieces, found.end(), stop)} | tail
    return orjson.loads(b"".join(_as_utf8(pieces)))


def open_results(pieces: Pieces | None, name: str) -> dict[str, Any]:
    """The document, whose `results` can only be gone through in order. A damaged row then raises ValueError."""
    try:
        document = pieces and _document(pieces)
    except (ValueError, zlib.error):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int) or not document.get("results"):
        raise refusal("not-results", path=name)
    if document["format"] > FORMAT:
        raise refusal("newer-format", path=name, found=document["format"], known=FORMAT)
    return document


def stream_results(path: Path) -> dict[str, Any]:
    """As `open_results`, and without the renewal plan, which is as long as the register."""
    document = open_results(_results_in(path), str(path))
    document.pop("renewal_plan", None)
    return document


def _read(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(partial(stream.read, _BYTES_AT_ONCE), b"")


def _is_json_file(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file() and path.stat().st_size <= MAX_UNPACKED_BYTES:
            return next(_read(path), b"").startswith((b"{", codecs.BOM_UTF8, *_UTF16_MARKS))
    return False


def _results_in(path: Path) -> Pieces | None:
    if _is_json_file(path):
        return partial(_read, path)
    data = unwrapped(path).data
    return results_inside(data) if data.startswith(b"%PDF") else partial(iter, [data])


def load_results(path: Path) -> dict[str, Any]:
    """The whole document, in memory."""
    document = open_results(_results_in(path), str(path))
    try:
        return document | {"results": list(document["results"])}
    except (ValueError, TypeError) as error:
        raise refusal("not-results", path=str(path)) from error
