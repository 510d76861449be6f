"""Checks output paths, and writes files so that a failed write leaves the existing files intact."""

import errno
import os
import secrets
import tempfile
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ..inputs.problems import InputError, refusal
from .signing.containers import find_detached_signatures

Writer = Callable[[BinaryIO], object]
_SIGNED_SUFFIXES = (".p7s", ".asice", ".asics")
_NO_SPACE = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except OSError:
        return os.path.normcase(os.path.realpath(a)) == os.path.normcase(os.path.realpath(b))


def _is_signed(path: Path) -> bool:
    """Return whether the file is a signature container, or a PDF with an embedded or detached signature."""
    if path.suffix.lower() in _SIGNED_SUFFIXES:
        return True
    with suppress(OSError), path.open("rb") as stream:
        return stream.read(4) == b"%PDF" and (b"/ByteRange" in stream.read() or any(find_detached_signatures(path)))
    return False


def check_targets(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Refuse an output that would replace an input, another output, or a report that someone has signed."""
    inputs, seen = list(inputs), list[Path]()
    for path in outputs:
        if any(_same_file(path, other) for other in inputs):
            raise refusal("output-is-input", path=str(path))
        if any(_same_file(path, other) for other in seen):
            raise refusal("output-twice", path=str(path))
        if path.is_dir():
            raise refusal("output-is-folder", path=str(path))
        if path.is_file() and _is_signed(path):
            raise refusal("output-is-signed", path=str(path))
        seen.append(path)


def full_disk_error(error: BaseException) -> InputError | None:
    """Return the message for an error that means that there is no room for a temporary file, or else None."""
    # openpyxl writes each sheet to a temporary file through lxml, which gives only the name of the error code.
    in_lxml = type(error).__module__ == "lxml.etree" and str(error) in ("IO_ENOSPC", "IO_EFBIG", "IO_WRITE")
    in_python = isinstance(error, OSError) and (error.errno in _NO_SPACE or "No usable temporary" in str(error))
    if not (in_lxml or in_python):
        return None
    return refusal("temporary-disk-full", folder=tempfile.tempdir or os.environ.get("TEMP", "/tmp"))


def _write_error(path: Path, error: OSError) -> InputError:
    """Convert an operating-system error into a message for the user."""
    if error.errno in _NO_SPACE:
        return refusal("disk-full", path=str(path))
    code = "output-locked" if isinstance(error, PermissionError) else "cannot-write"
    return refusal(code, path=str(path), reason=error.strerror or str(error))


def write_files(writers: Mapping[Path, Writer], mode: int = 0o666) -> None:
    """Write each file to a temporary file beside its target, and move them into place only once all are complete.

    `mode` gives the permissions of a new file. An existing file's replacement is created with that file's permissions.
    """
    drafts: dict[Path, Path] = {}
    path = Path()
    try:
        for path, write in writers.items():
            if path.exists() and not path.is_file():  # A device or a pipe, which must not be replaced.
                with path.open("wb") as stream:
                    write(stream)
                continue
            target = Path(os.path.realpath(path))
            target.parent.mkdir(parents=True, exist_ok=True)
            if target.exists():
                target.open("r+b").close()  # Fail before any file is moved if this one is locked or read-only.
                os.rename(target, target)  # Windows also refuses to move a file that is open only for reading.
            drafts[target] = target.with_name(f"~${secrets.token_hex(6)}.tmp")
            permissions = target.stat().st_mode & 0o777 if target.exists() else mode
            with open(drafts[target], "xb", opener=lambda name, flags: os.open(name, flags, permissions)) as stream:  # noqa: B023
                write(stream)
                stream.flush()
                os.fsync(stream.fileno())
        for path, draft in drafts.items():
            os.replace(draft, path)
    except OSError as error:
        raise _write_error(path, error) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink(missing_ok=True)
