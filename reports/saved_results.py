"""Reads saved results from a JSON file, from a PDF report's attachment, or from a signed container."""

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
from .signing.containers import attached_results, unwrap_containers

if TYPE_CHECKING:
    from .pdf.pdfa import ChunkSource

_HEAD = re.compile(rb'(\{[^\n]*),\r?\n"results":\[')
_ROW_START, _ROWS_END = b'\n{"check":', b"\n],"
_BYTES_AT_ONCE = 1 << 20
# PowerShell saves redirected standard output as UTF-16, or as UTF-8 with a byte order mark.
_UTF16_BOMS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def _as_utf8(pieces: ChunkSource) -> Iterator[bytes]:
    """Return the file's chunks as UTF-8, without a byte order mark."""
    rest = pieces()
    first = next(rest, b"")
    if first.startswith(_UTF16_BOMS):
        return map(str.encode, codecs.iterdecode(chain([first], rest), "utf-16"))
    return chain([first.removeprefix(codecs.BOM_UTF8)], rest)


def _row_aligned_blocks(pieces: ChunkSource) -> Iterator[bytearray]:
    """Yield the JSON text in blocks that are split only where a result row starts a new line."""
    buffer = bytearray()
    for piece in _as_utf8(pieces):
        buffer += piece
        if (cut := buffer.rfind(_ROW_START, len(buffer) - len(piece))) > 0:
            yield buffer[:cut]
            buffer = buffer[cut:]
    yield buffer


@dataclass(frozen=True)
class _LazyRows:
    """The result rows of a JSON document that has one row per line, parsed one block at a time.

    Parsed rows take ten times the memory of their text. The rows run from offset `start` in the first block to offset
    `stop` in the last.
    """

    pieces: ChunkSource
    start: int
    stop: int

    def __iter__(self) -> Iterator[dict[str, Any]]:
        blocks = _row_aligned_blocks(self.pieces)
        block = next(blocks)[self.start :]
        for following in blocks:
            yield from orjson.loads(b"[" + block.rstrip().removesuffix(b",") + b"]")
            block = following
        yield from orjson.loads(b"[" + block[: self.stop] + b"]")


def _parse_document(pieces: ChunkSource) -> Any:
    """Parse the JSON. The rows of a large document in normcheck's own layout are left to be parsed on iteration."""
    blocks = _row_aligned_blocks(pieces)
    first, rest = next(blocks), deque(blocks, maxlen=1)
    if not rest:
        return orjson.loads(first)
    if (found := _HEAD.match(first)) and (stop := rest[0].rfind(_ROWS_END)) > 0:
        with suppress(ValueError):
            head, tail = orjson.loads(found[1] + b"}"), orjson.loads(b"{" + rest.pop()[stop + len(_ROWS_END) :])
            if "results" not in tail:
                return head | {"results": _LazyRows(pieces, found.end(), stop)} | tail
    return orjson.loads(b"".join(_as_utf8(pieces)))


def open_results(pieces: ChunkSource | None, name: str) -> dict[str, Any]:
    """Return the results document, refusing anything that is not one or that has a newer format.

    Its `results` entry may support only iteration, which raises ValueError at a damaged row.
    """
    try:
        document = pieces and _parse_document(pieces)
    except (ValueError, zlib.error):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int) or not document.get("results"):
        raise refusal("not-results", path=name)
    if document["format"] > FORMAT:
        raise refusal("newer-format", path=name, found=document["format"], known=FORMAT)
    return document


def stream_results(path: Path) -> dict[str, Any]:
    """Open the results in a file as `open_results` does, and drop the renewal plan, which can be very long."""
    document = open_results(_find_results(path), str(path))
    document.pop("renewal_plan", None)
    return document


def _read_chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as stream:
        yield from iter(partial(stream.read, _BYTES_AT_ONCE), b"")


def _is_json_file(path: Path) -> bool:
    with suppress(OSError, UnicodeError):
        if path.is_file() and path.stat().st_size <= MAX_UNPACKED_BYTES:
            return next(_as_utf8(partial(_read_chunks, path)), b"").lstrip().startswith(b"{")
    return False


def _find_results(path: Path) -> ChunkSource | None:
    """Return a source of the JSON in a results file, a report or a signed container, or None if a PDF has none."""
    if _is_json_file(path):
        return partial(_read_chunks, path)
    data = unwrap_containers(path).data
    return attached_results(data) if data.startswith(b"%PDF") else partial(iter, [data])


def load_results(path: Path) -> dict[str, Any]:
    """Return the results document in a file, with all its rows in memory."""
    document = open_results(_find_results(path), str(path))
    try:
        return document | {"results": list(document["results"])}
    except (ValueError, TypeError) as error:
        raise refusal("not-results", path=str(path)) from error
