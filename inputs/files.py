"""Read a file into grids, detecting its format from its content and not from its extension."""

import re
import zipfile
import zlib
from pathlib import Path

from . import limits
from .formats.archive import Archive
from .grid import Grid
from .problems import InputError, refusal

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def read_bytes(path: Path) -> bytes:
    """Return a file's content. Raise InputError if it cannot be opened or is too large."""
    try:
        with path.open("rb") as stream:
            too_large = path.stat().st_size > limits.MAX_FILE_BYTES
            if not too_large:
                return stream.read()
    except OSError as error:
        raise refusal("cannot-open", path=str(path), reason=error.strerror or str(error)) from error
    raise refusal("file-too-large", limit=limits.MAX_FILE_BYTES >> 20)


def read_grids(data: bytes, name: str) -> list[Grid]:
    """Return every sheet of a workbook or text file. `name` is used as the sheet name of a text file."""
    try:
        return _read_by_format(data, name)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        SyntaxError,
        LookupError,
        ValueError,
        NotImplementedError,
    ) as error:
        raise refusal("damaged") from error


def _read_by_format(data: bytes, name: str) -> list[Grid]:
    if not data.strip():
        raise refusal("empty-file")
    if data.startswith(b"PK") and data[2:3] < b"\x09":
        archive = Archive(data)
        if "content.xml" in archive:
            from .formats.ods import read_ods

            return read_ods(archive)
        from .formats.xlsx import read_xlsx

        return read_xlsx(archive)
    if data.startswith(_COMPOUND_FILE) or re.match(rb"\x09[\x00\x02\x04\x08]..\x00", data, re.DOTALL):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise refusal("encrypted")
        from .formats.xls import read_xls

        return read_xls(data)
    if data.startswith(b"%PDF"):
        raise refusal("pdf-file")
    from .formats.delimited import read_delimited

    return [read_delimited(data, name)]
