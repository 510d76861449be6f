"""Who signed a PDF, and whether it has changed since."""

import io
import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from asn1crypto.x509 import Certificate
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.diff_analysis import ModificationLevel
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko.sign.validation.status import PdfSignatureStatus
from pyhanko_certvalidator import ValidationContext

from .keys import signer_name

# pyHanko logs a traceback for each untrusted or broken signature, which are ordinary answers here.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Signature:
    """`time` is the signer's own claim unless `timestamped`, which means by a server that is trusted."""

    role: str
    signer: str
    fingerprint: str
    time: datetime | None
    timestamped: bool
    intact: bool
    trusted: bool


_UNREADABLE = Signature("", "", "", None, timestamped=False, intact=False, trusted=False)


def _status(
    signature: EmbeddedPdfSignature, trusted: Sequence[Certificate], moment: datetime | None = None
) -> PdfSignatureStatus:
    context = ValidationContext(trust_roots=list(trusted), allow_fetching=False, moment=moment)
    usage = KeyUsageConstraints(
        key_usage={"digital_signature", "non_repudiation"} if signature.signer_cert.key_usage_value else set()
    )
    return validate_pdf_signature(signature, context, context, key_usage_settings=usage)


def _judged(signature: EmbeddedPdfSignature, trusted: Sequence[Certificate], is_last: bool) -> Signature:
    status = _status(signature, trusted)
    stamp = status.timestamp_validity
    if stamp and stamp.trusted and not status.trusted:
        status = _status(signature, trusted, stamp.timestamp)
    # After the last signature only validation data may be added; before it, only the later signatures.
    allowed = (
        (ModificationLevel.LTA_UPDATES,) if is_last else (ModificationLevel.LTA_UPDATES, ModificationLevel.FORM_FILLING)
    )
    unchanged = status.coverage == SignatureCoverageLevel.ENTIRE_FILE or (
        status.coverage == SignatureCoverageLevel.ENTIRE_REVISION
        and status.modification_level in allowed
        and bool(status.docmdp_ok)
    )
    return Signature(
        str(signature.field_name),
        signer_name(signature.signer_cert),
        signature.signer_cert.sha256.hex(),
        stamp.timestamp if stamp and stamp.trusted else status.signer_reported_dt,
        bool(stamp and stamp.trusted),
        status.intact and status.valid and unchanged and (stamp is None or (stamp.intact and stamp.valid)),
        status.trusted,
    )


def examine(data: bytes, trusted: Sequence[Certificate]) -> list[Signature]:
    """The signatures in the order made. One that cannot be read counts as broken."""
    try:
        embedded = PdfFileReader(io.BytesIO(data)).embedded_regular_signatures
        found = [_judged(signature, trusted, signature is embedded[-1]) for signature in embedded]
    except MemoryError:
        raise
    except Exception:  # A damaged file can fail anywhere in the parsers, and in any way.
        found = []
    return found or [_UNREADABLE] * (b"/ByteRange" in data)
