"""Results read back from a JSON file or from inside a report."""

import io
import zlib
from pathlib import Path
from typing import Any

import orjson

from ..inputs.files import read_bytes
from ..inputs.problems import refusal
from ..version import FORMAT


def parse_results(data: bytes | bytearray | None, name: str) -> dict[str, Any]:
    try:
        # PowerShell's redirection saves standard output as UTF-16.
        text = (data or b"").decode("utf-16" if (data or b"")[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = orjson.loads(text)
    except ValueError:
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("format"), int) or not document.get("results"):
        raise refusal("not-results", path=name)
    if document["format"] > FORMAT:
        raise refusal("newer-format", path=name, found=document["format"], known=FORMAT)
    return document


def load_results(path: Path) -> dict[str, Any]:
    data: bytes | bytearray | None = read_bytes(path)
    if data and data.startswith(b"%PDF"):
        import pikepdf

        from .pdf.archive import attached

        try:
            with pikepdf.open(io.BytesIO(data)) as pdf:
                data = attached(pdf, "Data")
        except (pikepdf.PdfError, pikepdf.PasswordError, zlib.error):
            data = None
    return parse_results(data, str(path))
