"""Receives uploads and sends downloads. A request supplies a file's content and name, but never a path on disk."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

from flask import Response, request, send_file

from ..checks.core.results import Source
from ..inputs import limits
from ..inputs.problems import refusal

_FORBIDDEN = re.compile('[\x00-\x1f\x7f-\x9f<>:"|?*\u202a-\u202e\u2066-\u2069\ud800-\udfff]')
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)
# A whole path, with its folders, must stay within Windows' limit of 260 characters.
_LONGEST_NAME, _LONGEST_NAME_BYTES = 120, 230


def safe_file_name(name: str) -> str:
    r"""Return a file name that is safe on any system: not a path, not a device name, and not too long.

    >>> tuple(map(safe_file_name, ["..\\..\\Реєстр [1].xlsx", "nul.csv", "..", "a:b?.csv"]))
    ('Реєстр [1].xlsx', '_nul.csv', '_', 'a_b_.csv')
    """
    name = _FORBIDDEN.sub("_", re.split(r"[\\/]", name)[-1]).rstrip(". ").lstrip()
    stem, suffix = name[:-12][:_LONGEST_NAME], name[-12:]
    while len(stem + suffix) > _LONGEST_NAME or len((stem + suffix).encode()) > _LONGEST_NAME_BYTES:
        stem = stem[:-1]
    return "_" * bool(not name or _DEVICE.match(name)) + stem + suffix


def uploaded_files(field: str) -> list[Source]:
    """Return the files uploaded in a form field, with safe names. Raise InputError if one is too large."""
    files = []
    for part in request.files.getlist(field):
        if part.filename:
            name = safe_file_name(part.filename)
            if part.stream.seek(0, io.SEEK_END) > limits.MAX_FILE_BYTES:
                raise refusal("file-too-large", name, limit=limits.MAX_FILE_BYTES >> 20)
            part.stream.seek(0)
            files.append(Source.of(name, part.stream.read()))
    return files


def write_to_folder(folder: Path, files: Iterable[Source], together: bool = False) -> list[Path]:
    """Write the files under `folder` for the API to read, and return their paths.

    Two files may share a name, so each gets its own subfolder unless `together` is true.
    """
    paths = []
    for number, file in enumerate(files):
        path = folder / ("" if together else str(number)) / safe_file_name(file.name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(file.data)
        paths.append(path)
    return paths


def read_into_memory(path: Path) -> Source:
    """Read a file into memory, so that it outlives its temporary folder."""
    return Source.of(path.name, path.read_bytes())


def download(file: Source) -> Response:
    """Return a response that makes the browser save the file."""
    return send_file(io.BytesIO(file.data), "application/octet-stream", as_attachment=True, download_name=file.name)
