"""Adds a visible PAdES signature to a report, in the role of "prepared", "checked" or "approved"."""

import io
import tempfile
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import pikepdf
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, SimpleBoxLayoutRule
from pyhanko.pdf_utils.misc import PdfError
from pyhanko.sign import fields, signers
from pyhanko.sign.general import SigningError
from pyhanko.sign.validation import read_certification_data
from pyhanko.stamp import StaticStampStyle
from reportlab.lib.colors import white
from reportlab.pdfgen.canvas import Canvas

from ...checks.core.base import Progress, no_progress
from ...checks.core.results import Source
from ...inputs.files import read_bytes
from ...inputs.problems import InputError, refusal
from ...words import Term, Words, words_in
from ..pdf.style import ACCENT
from ..pdf.typeface import BOLD, REGULAR, font, printable, truncate_text
from ..saved_results import open_results
from ..verification.additions import find_additions
from ..verification.messages import AlterationReasons
from ..verification.verifying import verify_document
from .block import ROLES, signature_box
from .containers import UnwrappedDocument, attached_results, unwrap_containers
from .keys import load_signer, signer_name
from .pdf_structure import read_strictly
from .signatures import Signature
from .timestamps import TimeServer
from .trust import Trust

# Bytes to reserve for a signature and a timestamp. Stating them saves pyHanko a trial request to the server.
_SIGNATURE_BYTES, _TIMESTAMP_BYTES = 4_000, 24_000
_DIGESTS = {"ed25519": "sha512", "ed448": "shake256"}
_MIN_FULL_STAMP_HEIGHT = 20
_FILL_THE_BOX = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)


def _write_stamp(words: Words, box: tuple[int, int, int, int], name: str, path: Path) -> None:
    """Write the visible stamp, with the signer's name and the current time, to `path` as a one-page PDF."""
    left, bottom, right, top = box
    width, height, now = right - left, top - bottom, datetime.now(UTC)
    font(BOLD)
    canvas = Canvas(str(path), pagesize=(width, height), initialFontName=font(REGULAR).fontName)  # type: ignore[arg-type]
    canvas.setStrokeColor(ACCENT)
    canvas.setFillColor(white)
    if height < _MIN_FULL_STAMP_HEIGHT:  # The box is a cell of the framed layout's title block.
        canvas.rect(0, 0, width, height, stroke=0, fill=1)
        key, inset, lines = "sign.short-stamp", 1.5, [(BOLD, 4.8, height / 2 + 1), (REGULAR, 4.4, 1.5)]
    else:
        canvas.roundRect(0.5, 0.5, width - 1, height - 1, 3, fill=1)
        key, inset, lines = "sign.stamp", 6, [(BOLD, 8.5, height - 14), (REGULAR, 7, 7)]
    canvas.setFillColor(ACCENT)
    texts = printable(name, set()), words(key, date=now.date(), time=f"{now:%H:%M}")
    for text, (face, size, y) in zip(texts, lines, strict=True):
        canvas.setFont(face, size)
        canvas.drawString(inset, y, truncate_text(text, face, size, width - 2 * inset))
    canvas.save()


def _add_fields(writer: IncrementalPdfFileWriter, roles: list[str], layout: str) -> None:
    """Add an empty signature field for each role. A certifying signature forbids adding any later."""
    for role in roles:
        fields.append_signature_field(
            writer, fields.SigFieldSpec(role, box=signature_box(role, layout), empty_field_appearance=False)
        )
    for name, _, reference in fields.enumerate_sig_fields(writer):
        if name not in roles:
            continue
        left, bottom, right, top = reference.get_object()["/Rect"]
        box = generic.ArrayObject(map(generic.FloatObject, (0, 0, right - left, top - bottom)))
        kinds = {
            generic.pdf_name("/Type"): generic.pdf_name("/XObject"),
            generic.pdf_name("/Subtype"): generic.pdf_name("/Form"),
        }
        # PDF/A requires an appearance even for an empty field.
        blank = writer.add_object(generic.StreamObject({**kinds, generic.pdf_name("/BBox"): box}, stream_data=b""))
        reference.get_object()["/AP"] = generic.DictionaryObject({generic.pdf_name("/N"): blank})  # type: ignore[no-untyped-call]


def _writer_with_field(report: Path, data: bytes, role: str, layout: str) -> IncrementalPdfFileWriter:
    """Return an incremental writer that has a field for the role.

    Raise InputError if an existing certifying signature does not permit this signature.
    """
    writer = IncrementalPdfFileWriter(io.BytesIO(data), strict=False)
    present = {name for name, _, _ in fields.enumerate_sig_fields(writer)}
    certification = read_certification_data(writer.prev)
    if certification and (role not in present or certification.permission == fields.MDPPerm.NO_CHANGES):
        raise refusal("sign-certified", path=str(report))
    if not certification:
        _add_fields(writer, [each for each in ROLES if each not in present], layout)
    return writer


def _read_report(report: Path) -> bytes:
    """Return the bytes of a PDF. Raise InputError if the file is a container, or has a password."""
    data = read_bytes(report)
    if unwrap_containers(report).data != data:
        raise refusal("sign-container", path=str(report))
    if not data.startswith(b"%PDF"):
        raise refusal("not-a-report", path=str(report))
    with suppress(pikepdf.PdfError), pikepdf.open(io.BytesIO(data)) as pdf:
        if pdf.is_encrypted:
            raise refusal("sign-encrypted", path=str(report))
    return data


def _language_and_layout(report: Path, data: bytes) -> tuple[Words, str]:
    """Return the report's language and layout. Raise InputError if the file is not a report."""
    recorded = open_results(attached_results(data), str(report))
    try:
        return words_in(recorded["options"]["language"]), recorded["project"].get("layout", "")
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise refusal("not-a-report", path=str(report)) from error


def _verified_signatures(report: Path, data: bytes, progress: Progress) -> tuple[Signature, ...]:
    """Return the signatures that a report has. Raise InputError if `verify` calls it altered."""
    found = verify_document(UnwrappedDocument(data, (), ()), str(report), Trust(), progress)
    if found.outcome == "altered":
        raise refusal("sign-altered", path=str(report), reasons=AlterationReasons(replace(found, results=None)))
    return found.signatures


def _check_field(report: Path, data: bytes, role: str, layout: str) -> None:
    """Raise InputError if the role already has a field outside the signature block, where a stamp could hide text."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        for addition in find_additions(data, pdf, layout, 0):
            if (addition.kind, addition.name) == ("field", role):
                raise refusal("sign-field-moved", path=str(report), role=Term(f"role.{role}"), page=addition.page)


def signed_report(
    report: Path,
    role: str,
    key: Path | Source,
    passphrase: str,
    timestamp_url: str | None = None,
    progress: Progress = no_progress,
) -> bytes:
    """Return the report with one more signature. The network is used only if `timestamp_url` is given."""
    if role not in ROLES:
        raise ValueError(f"the role is one of {ROLES}")
    data = _read_report(report)
    words, layout = _language_and_layout(report, data)
    signer = load_signer(key, passphrase)  # A mistyped passphrase should not have to wait for the checks.
    earlier, data = _verified_signatures(report, data, progress), read_strictly(data)
    if taken := [signature for signature in earlier if signature.role == role]:
        raise refusal("role-taken", role=Term(f"role.{role}"), name=taken[0].signer)
    _check_field(report, data, role, layout)
    certificate = signer.signing_cert
    assert certificate is not None
    chain_bytes = sum(len(each.dump()) for each in (certificate, *signer.cert_registry))
    with tempfile.TemporaryDirectory() as folder:
        _write_stamp(words, signature_box(role, layout), signer_name(certificate), Path(folder, "stamp.pdf"))
        style = StaticStampStyle.from_pdf_file(
            str(Path(folder, "stamp.pdf")), border_width=0, background_layout=_FILL_THE_BOX
        )
        try:
            writer, output = _writer_with_field(report, data, role, layout), io.BytesIO()
            metadata = signers.PdfSignatureMetadata(
                field_name=role,
                subfilter=fields.SigSeedSubFilter.PADES,
                md_algorithm=_DIGESTS.get(certificate.public_key.algorithm, "sha256"),
                reason=words(f"role.{role}"),
                certify=not list(fields.enumerate_sig_fields(writer, filled_status=True)),
                docmdp_permissions=fields.MDPPerm.FILL_FORMS,
            )
            server = TimeServer(timestamp_url) if timestamp_url else None
            signers.PdfSigner(metadata, signer, timestamper=server, stamp_style=style).sign_pdf(
                writer,
                existing_fields_only=True,
                bytes_reserved=2 * (chain_bytes + _SIGNATURE_BYTES + _TIMESTAMP_BYTES * bool(server)),
                output=output,
            )
        except InputError:
            raise
        except (OSError, ValueError, SigningError, PdfError) as error:
            raise refusal("cannot-sign", reason=str(error)) from error
    return output.getvalue()
