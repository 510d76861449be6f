"""Visible PAdES signatures for the three roles."""

import io
import tempfile
from datetime import UTC, datetime
from pathlib import Path

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, SimpleBoxLayoutRule
from pyhanko.pdf_utils.misc import PdfError
from pyhanko.sign import fields, signers, timestamps
from pyhanko.sign.general import SigningError
from pyhanko.stamp import StaticStampStyle
from reportlab.lib.colors import white
from reportlab.pdfgen.canvas import Canvas

from ...inputs.files import read_bytes
from ...inputs.problems import refusal
from ...words import Words, words_in
from ..pdf.style import ACCENT
from ..pdf.typeface import BOLD, REGULAR, font, printable, shortened
from ..saved import load_results
from .block import ROLES, signature_box
from .keys import load_signer, signer_name
from .signatures import examine

_TIMESTAMP_SECONDS = 20
_FILL_THE_BOX = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)


def _stamp(words: Words, role: str, name: str, path: Path) -> None:
    left, bottom, right, top = signature_box(role)
    width, height = right - left, top - bottom
    font(BOLD)
    canvas = Canvas(str(path), pagesize=(width, height), initialFontName=font(REGULAR).fontName)  # type: ignore[arg-type]
    canvas.setStrokeColor(ACCENT)
    canvas.setFillColor(white)
    canvas.roundRect(0.5, 0.5, width - 1, height - 1, 3, fill=1)
    canvas.setFillColor(ACCENT)
    canvas.setFont(BOLD, 8.5)
    canvas.drawString(6, height - 14, shortened(printable(name, set()), BOLD, 8.5, width - 12))
    canvas.setFont(REGULAR, 7)
    now = datetime.now(UTC)
    canvas.drawString(6, 7, words("sign.stamp", date=now.date(), time=f"{now:%H:%M}"))
    canvas.save()


def _add_fields(writer: IncrementalPdfFileWriter) -> None:
    """All three at once, as the first signature forbids adding a field later."""
    for role in ROLES:
        fields.append_signature_field(
            writer, fields.SigFieldSpec(role, box=signature_box(role), empty_field_appearance=False)
        )
    for _, _, reference in fields.enumerate_sig_fields(writer):
        left, bottom, right, top = reference.get_object()["/Rect"]
        box = generic.ArrayObject(map(generic.FloatObject, (0, 0, right - left, top - bottom)))
        kinds = {
            generic.pdf_name("/Type"): generic.pdf_name("/XObject"),
            generic.pdf_name("/Subtype"): generic.pdf_name("/Form"),
        }
        # PDF/A wants an appearance even for an empty field.
        blank = writer.add_object(generic.StreamObject({**kinds, generic.pdf_name("/BBox"): box}, stream_data=b""))
        reference.get_object()["/AP"] = generic.DictionaryObject({generic.pdf_name("/N"): blank})  # type: ignore[no-untyped-call]


def signed_report(report: Path, role: str, key: Path, passphrase: str, timestamp_url: str | None = None) -> bytes:
    """The report with one more signature. The network is used only if `timestamp_url` names a server."""
    if role not in ROLES:
        raise ValueError(f"the role is one of {ROLES}")
    words, data = words_in(load_results(report).get("options", {}).get("language", "en")), read_bytes(report)
    earlier = examine(data, [])
    if not all(signature.intact for signature in earlier):
        raise refusal("sign-altered", path=str(report))
    if taken := [signature for signature in earlier if signature.role == role]:
        raise refusal("role-taken", role=words(f"role.{role}"), name=taken[0].signer)
    signer = load_signer(key, passphrase)
    metadata = signers.PdfSignatureMetadata(
        field_name=role,
        subfilter=fields.SigSeedSubFilter.PADES,
        md_algorithm="sha256",
        reason=words(f"role.{role}"),
        certify=not earlier,
        docmdp_permissions=fields.MDPPerm.FILL_FORMS,
    )
    stamper = timestamps.HTTPTimeStamper(timestamp_url, timeout=_TIMESTAMP_SECONDS) if timestamp_url else None
    with tempfile.TemporaryDirectory() as folder:
        _stamp(words, role, signer_name(signer.signing_cert), Path(folder, "stamp.pdf"))
        style = StaticStampStyle.from_pdf_file(
            str(Path(folder, "stamp.pdf")), border_width=0, background_layout=_FILL_THE_BOX
        )
        try:
            writer = IncrementalPdfFileWriter(io.BytesIO(data))
            if not list(fields.enumerate_sig_fields(writer)):
                _add_fields(writer)
            output = io.BytesIO()
            signers.PdfSigner(metadata, signer, timestamper=stamper, stamp_style=style).sign_pdf(
                writer, existing_fields_only=True, output=output
            )
        except (OSError, ValueError, SigningError, PdfError) as error:
            from_server = timestamp_url and not isinstance(error, SigningError | PdfError)
            raise refusal(
                "timestamp-failed" if from_server else "cannot-sign", url=timestamp_url, reason=str(error)
            ) from error
    return output.getvalue()
