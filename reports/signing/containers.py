"""Extracts a report from the signed containers around it, which may be CAdES (.p7s) or ASiC (zip)."""

import base64
import codecs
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

_MAX_LAYERS = 8
# The DER encoding of the object identifier of CMS signed data.
_SIGNED_DATA = bytes.fromhex("06092a864886f70d010702")
_PEM_OR_BASE64 = re.compile(
    rb"\s*(?:-----BEGIN [A-Z0-9 ]+-----)?\s*(M[A-Za-z0-9+/=\s]+)(?:-----END [A-Z0-9 ]+-----)?\s*"
)


@dataclass(frozen=True)
class SignatureFile:
    """A file of CMS or XML signatures that should cover `files[subject]`, directly or through a manifest.

    `container` is the name of the container or detached signature file that it came from. `beside` means that the user
    did not name that file, and it was only found next to the report.
    """

    container: str
    signatures: bytes = field(repr=False)
    subject: str
    files: Mapping[str, bytes] = field(repr=False)
    beside: bool = False


@dataclass(frozen=True)
class UnwrappedDocument:
    """The innermost document, the signature files around it (innermost first), and the paths that were read."""

    data: bytes = field(repr=False)
    wrappings: tuple[SignatureFile, ...]
    paths: tuple[Path, ...]


def as_cms(data: bytes) -> bytes | None:
    """Return binary CMS signed data, decoding Base64 or PEM if necessary, or None if the data is something else."""
    # Notepad and PowerShell put a byte order mark before text, and may save it as UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16", "replace").encode() if is_utf16 else data.removeprefix(codecs.BOM_UTF8)
    if armoured := _PEM_OR_BASE64.fullmatch(text):
        with suppress(ValueError):
            data = base64.b64decode(armoured[1])
    return data if data[:1] == b"\x30" and _SIGNED_DATA in data[:20] else None


def _embedded_content(encoded: bytes, name: str) -> bytes | None:
    """Return the content embedded in CMS signed data, or None if the signature is detached."""
    from asn1crypto import cms

    try:
        content = cms.ContentInfo.load(encoded)["content"]["encap_content_info"]["content"].native
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        raise refusal("container-damaged", path=name) from error
    return content if isinstance(content, bytes) else None


def _signed_zip_members(data: bytes, name: str) -> dict[str, bytes]:
    """Return the files of a zip archive by name, or an empty dict if none of them is a signature."""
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
    # If two members share a name, another program might show the one that was not verified.
    if len(members) < len(entries):
        raise refusal("container-damaged", path=name)
    return members


def _is_signature(member: str) -> bool:
    return bool(re.fullmatch(r".*\.p7s|META-INF/[^/]*signatures?[^/]*\.xml", member, re.IGNORECASE))


def attached_results(report: bytes) -> Callable[[], Iterator[bytes]] | None:
    """Return a function that yields the JSON results attached to a PDF, or None if there are none to read."""
    import pikepdf

    from ..pdf.pdfa import find_only_attachment

    try:
        with pikepdf.open(io.BytesIO(report)) as pdf:
            return find_only_attachment(pdf, "Data")
    except (pikepdf.PdfError, pikepdf.PasswordError, zlib.error, RuntimeError):
        return None


def _is_report(data: bytes) -> bool:
    return data.startswith(b"%PDF") and attached_results(data) is not None


def _from_zip(members: Mapping[str, bytes], name: str) -> tuple[bytes, list[SignatureFile]]:
    """Return the one member most likely to be the report, and the signature files that may cover it."""
    documents = [member for member in members if not member.startswith("META-INF/") and member != "mimetype"]
    # A signing service may add a PDF of its own, such as a receipt, so try the strictest test first.
    for matches in (
        _is_report,
        lambda data: data.startswith(b"%PDF"),
        lambda data: data[:1] in (b"{", b"0", b"P"),
        bool,
    ):
        if candidates := [member for member in documents if matches(members[member])]:
            break
    if len(candidates) != 1:
        raise refusal("container-several" if candidates else "container-empty", path=name)
    (subject,) = candidates
    beside = (f"{subject}.p7s", str(PurePosixPath(subject).with_suffix(".p7s")))
    return members[subject], [
        SignatureFile(name, members[member], subject, members)
        for member in members
        if _is_signature(member) and member != subject and (member.startswith("META-INF/") or member in beside)
    ]


def _signed_file(path: Path) -> Path:
    """Return the file that a detached signature signs, which must be in the same folder."""
    for candidate in (path.with_suffix(""), path.with_suffix(".pdf")):
        if candidate != path and candidate.is_file():
            return candidate
    raise refusal("container-detached", path=str(path), expected=path.stem)


def find_detached_signatures(path: Path) -> Iterator[tuple[Path, bytes]]:
    """Yield the path and the CMS data of each detached .p7s signature that lies beside a file."""
    for candidate in dict.fromkeys((path.with_name(f"{path.name}.p7s"), path.with_suffix(".p7s"))):
        # "name.p7s", unlike "name.pdf.p7s", may be the signature of another file, such as the workbook.
        if candidate == path or not candidate.is_file() or (candidate.stem != path.name and _shares_stem(path)):
            continue
        with suppress(InputError):
            if (encoded := as_cms(read_bytes(candidate))) and _embedded_content(encoded, candidate.name) is None:
                yield candidate, encoded


def _shares_stem(path: Path) -> bool:
    """Return whether another file in the folder, other than a .p7s, has the same stem."""
    return any(other.stem == path.stem and other.suffix != ".p7s" and other != path for other in path.parent.iterdir())


def _refuse_if_locked(data: bytes, name: str) -> None:
    """Raise InputError if the data is a PDF that cannot be opened without a password."""
    if not data.startswith(b"%PDF") or b"/Encrypt" not in data:
        return
    import pikepdf

    try:
        pikepdf.open(io.BytesIO(data)).close()
    except pikepdf.PasswordError as error:
        raise refusal("report-locked", path=name) from error
    except (pikepdf.PdfError, RuntimeError):
        return


def unwrap_containers(path: Path) -> UnwrappedDocument:
    """Read a file and remove the signed containers around its document.

    A file that is not a container is returned as it is, with any detached signatures that lie beside it.
    """
    data, paths, wrappings = read_bytes(path), [path], []
    for candidate, signature in find_detached_signatures(path):
        paths.append(candidate)
        wrappings.append(SignatureFile(candidate.name, signature, "", {"": data}, beside=True))
    for _ in range(_MAX_LAYERS):
        if encoded := as_cms(data):
            if (inner := _embedded_content(encoded, str(path))) is None:
                paths.append(_signed_file(path))
                inner = read_bytes(paths[-1])
            data = inner
            wrappings.append(SignatureFile(path.name, encoded, "", {"": data}))
        elif data.startswith(b"PK\x03\x04") and (members := _signed_zip_members(data, str(path))):
            data, around = _from_zip(members, path.name)
            wrappings += around
        else:
            break
    _refuse_if_locked(data, str(path))
    return UnwrappedDocument(data, tuple(reversed(wrappings)), tuple(paths))
