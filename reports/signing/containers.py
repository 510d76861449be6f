"""Taking a report out of the signed containers around it: CAdES (.p7s) and ASiC."""

import base64
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from ...inputs import limits
from ...inputs.files import read_bytes
from ...inputs.problems import InputError, refusal

_MOST_LAYERS = 8
# The DER of the identifier of CMS signed data.
_SIGNED_DATA = bytes.fromhex("06092a864886f70d010702")
_ARMOUR = re.compile(rb"\s*(?:-----BEGIN [A-Z0-9 ]+-----)?\s*(M[A-Za-z0-9+/=\s]+)(?:-----END [A-Z0-9 ]+-----)?\s*")


@dataclass(frozen=True)
class Wrapping:
    """A file of signatures, CMS or XML, that should cover `files[subject]`, itself or by way of a manifest."""

    container: str
    signatures: bytes = field(repr=False)
    subject: str
    files: Mapping[str, bytes] = field(repr=False)


@dataclass(frozen=True)
class Opened:
    """What a file holds, the signatures around that from the innermost, and every file that was read."""

    data: bytes = field(repr=False)
    wrappings: tuple[Wrapping, ...]
    paths: tuple[Path, ...]


def as_cms(data: bytes) -> bytes | None:
    """CMS signed data, from binary or Base64."""
    if armoured := _ARMOUR.fullmatch(data):
        with suppress(ValueError):
            data = base64.b64decode(armoured[1])
    return data if data[:1] == b"\x30" and _SIGNED_DATA in data[:20] else None


def _enclosed(encoded: bytes, name: str) -> bytes | None:
    from asn1crypto import cms

    try:
        content = cms.ContentInfo.load(encoded)["content"]["encap_content_info"]["content"].native
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise refusal("container-damaged", path=name) from error
    return content if isinstance(content, bytes) else None


def _members(data: bytes, name: str) -> dict[str, bytes]:
    """The files of a zip, if any of them is a signature."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = [entry for entry in archive.infolist() if not entry.is_dir()]
            if not any(_is_signature(entry.filename) for entry in entries):
                return {}
            if sum(entry.file_size for entry in entries) > limits.MAX_FILE_BYTES:
                raise refusal("file-too-large", limit=limits.MAX_FILE_BYTES >> 20)
            members = {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError) as error:
        raise refusal("container-damaged", path=name) from error
    if len(members) < len(entries):  # Of two namesakes, another program might show the other.
        raise refusal("container-damaged", path=name)
    return members


def _is_signature(member: str) -> bool:
    return bool(re.fullmatch(r".*\.p7s|META-INF/[^/]*signatures?[^/]*\.xml", member, re.IGNORECASE))


def results_inside(report: bytes) -> Callable[[], Iterator[bytes]] | None:
    import pikepdf

    from ..pdf.pdfa import attached

    try:
        with pikepdf.open(io.BytesIO(report)) as pdf:
            return attached(pdf, "Data")
    except (pikepdf.PdfError, pikepdf.PasswordError, zlib.error, RuntimeError):
        return None


def _is_report(data: bytes) -> bool:
    return data.startswith(b"%PDF") and results_inside(data) is not None


def _from_zip(members: Mapping[str, bytes], name: str) -> tuple[bytes, list[Wrapping]]:
    documents = [member for member in members if not member.startswith("META-INF/") and member != "mimetype"]
    # A service may add a PDF of its own, such as a receipt.
    for suits in (_is_report, lambda data: data.startswith(b"%PDF"), lambda data: data[:1] in (b"{", b"0", b"P"), bool):
        if candidates := [member for member in documents if suits(members[member])]:
            break
    if len(candidates) != 1:
        raise refusal("container-several" if candidates else "container-empty", path=name)
    (subject,) = candidates
    beside = (f"{subject}.p7s", str(PurePosixPath(subject).with_suffix(".p7s")))
    return members[subject], [
        Wrapping(name, members[member], subject, members)
        for member in members
        if _is_signature(member) and member != subject and (member.startswith("META-INF/") or member in beside)
    ]


def _signed_file(path: Path) -> Path:
    """The file that a detached signature lies beside."""
    for option in (path.with_suffix(""), path.with_suffix(".pdf")):
        if option != path and option.is_file():
            return option
    raise refusal("container-detached", path=str(path), expected=path.stem)


def detached_beside(path: Path) -> Iterator[tuple[Path, bytes]]:
    for option in dict.fromkeys((path.with_name(f"{path.name}.p7s"), path.with_suffix(".p7s"))):
        # Under the shorter name it may be the signature of another file, such as the workbook.
        if option == path or not option.is_file() or (option.stem != path.name and _has_namesake(path)):
            continue
        with suppress(InputError):
            if (encoded := as_cms(read_bytes(option))) and _enclosed(encoded, option.name) is None:
                yield option, encoded


def _has_namesake(path: Path) -> bool:
    return any(other.stem == path.stem and other.suffix != ".p7s" and other != path for other in path.parent.iterdir())


def unwrapped(path: Path) -> Opened:
    """A file that is no container comes back as it is, with any detached signature that lies beside it."""
    data, paths, wrappings = read_bytes(path), [path], []
    for option, signature in detached_beside(path):
        paths.append(option)
        wrappings.append(Wrapping(option.name, signature, "", {"": data}))
    for _ in range(_MOST_LAYERS):
        if encoded := as_cms(data):
            if (inner := _enclosed(encoded, str(path))) is None:
                paths.append(_signed_file(path))
                inner = read_bytes(paths[-1])
            data = inner
            wrappings.append(Wrapping(path.name, encoded, "", {"": data}))
        elif data.startswith(b"PK\x03\x04") and (members := _members(data, str(path))):
            data, around = _from_zip(members, path.name)
            wrappings += around
        else:
            break
    return Opened(data, tuple(reversed(wrappings)), tuple(paths))
