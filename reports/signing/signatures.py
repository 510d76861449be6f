"""Checks the signatures in a PDF: who made each, whether it is trusted, and whether the file has changed since."""

import hashlib
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime

import pikepdf
from asn1crypto.x509 import Certificate
from pikepdf.models.metadata import decode_pdf_date

from .cms import MALFORMED, CmsSignature, Proof, Timestamp, parse_cms_signatures
from .keys import signer_name
from .revisions import CurrentFile, Revision, revisions
from .trust import Trust

_DAMAGED = (pikepdf.PdfError, pikepdf.PasswordError, RuntimeError, *MALFORMED)
_BYTE_RANGE = re.compile(rb"/ByteRange\s*\[\s*0\s+0*(\d+)\s+0*(\d+)\s+0*(\d+)")
_CMS_SUBFILTERS = ("/ETSI.CAdES.detached", "/adbe.pkcs7.detached")


@dataclass(frozen=True)
class Signature:
    """One signature on a report or on its container, with the result of checking it.

    Attributes
    ----------
    role : str
        The name of the PDF signature field, such as "prepared", "checked" or "approved". It is empty in a container.
    signer : str
        The name in the signer's certificate. It is "?" with no certificate, and empty if the signature is unreadable.
    fingerprint : str
        The SHA-256 of the signer's certificate in hexadecimal, or empty if there is no certificate.
    time : datetime or None
        The time of signing. It is only the signer's own claim, unless `timestamped` is true.
    timestamped : bool
        Whether `time` comes from a trusted timestamp server.
    intact : bool
        Whether no change to the signed content was found. A signature that is not `checked` can still be intact.
    trusted : bool
        Whether the signer is trusted and the signature is cryptographically valid. The PDF may have been changed
        afterwards, so read `intact` too.
    checked : bool
        Whether the cryptographic check could be made. It is false if, for example, `algorithm` is not supported or the
        certificate is missing. Such a signature is never trusted.
    algorithm : str
        The name of the signature's algorithm or format. It is "RFC 3161" for a damaged document timestamp.
    doubt : str or None
        Why the signer of a checked signature is not trusted: "unknown", "expired", "not-for-signing", "weak-key" or
        "bad-timestamp".
    container : str or None
        The name of the file that holds the signature, or None if it is in the PDF itself.
    key_fingerprint : str
        The SHA-256 of the signer's public key in hexadecimal, which shows when one key made several signatures.
    """

    role: str
    signer: str
    fingerprint: str
    time: datetime | None
    timestamped: bool
    intact: bool
    trusted: bool
    checked: bool = True
    algorithm: str = ""
    doubt: str | None = None
    container: str | None = None
    key_fingerprint: str = ""


UNREADABLE = Signature("", "", "", None, timestamped=False, intact=False, trusted=False)


def assess_signature(
    proof: Proof,
    signer: Certificate | None,
    intermediates: Sequence[Certificate],
    trust: Trust,
    timestamps: Sequence[Timestamp] = (),
) -> Signature:
    """Build a `Signature` from the result of the cryptographic check, and decide whether its signer is trusted.

    `intermediates` are the certificates that came with the signature. `timestamps` are the valid ones that cover it.
    """
    found = replace(UNREADABLE, signer="?", intact=proof is not Proof.BROKEN, checked=proof is not Proof.UNCHECKED)
    if signer is None:
        return found
    key = hashlib.sha256(signer.public_key.dump()).hexdigest()
    found = replace(found, signer=signer_name(signer), fingerprint=signer.sha256.hex(), key_fingerprint=key)
    if not found.checked:
        return found
    proven_time = min(
        (timestamp.time for timestamp in timestamps if trust.trusts_timestamp(timestamp, signer)), default=None
    )
    doubt = trust.doubt(signer, intermediates, proven_time)
    return replace(
        found, time=proven_time, timestamped=bool(proven_time), trusted=found.intact and not doubt, doubt=doubt
    )


def _check_timestamp(token: bytes, stamped: bytes) -> tuple[Proof, list[Timestamp]]:
    """Check a timestamp token. Return the result, and a list that holds the timestamp if it is valid."""
    try:
        timestamp = Timestamp.of(token)
        proof = timestamp.proof(stamped)
    except MALFORMED:
        return Proof.BROKEN, []
    return proof, [timestamp] if proof is Proof.HOLDS else []


def assess_cms_signature(
    cms_signature: CmsSignature, proof: Proof, trust: Trust, later_timestamps: Sequence[Timestamp] = ()
) -> Signature:
    """Build a `Signature` from a CMS signature, using its own timestamps and any later document timestamps."""
    own = [_check_timestamp(token, cms_signature.value) for token in cms_signature.tokens]
    timestamps = [*later_timestamps, *(timestamp for _, valid in own for timestamp in valid)]
    found = assess_signature(proof, cms_signature.certificate, cms_signature.certificates, trust, timestamps)
    if found.trusted and any(state is Proof.BROKEN for state, _ in own):
        found = replace(found, trusted=False, doubt="bad-timestamp")
    return replace(found, time=found.time or cms_signature.claimed_time, algorithm=cms_signature.algorithm)


def _claimed_time(revision: Revision) -> datetime | None:
    """Return the signing time that the PDF's signature dictionary states, or None."""
    with suppress(*MALFORMED):
        return decode_pdf_date(str(revision.value.M))
    return None


def _damaged_timestamp(data: bytes, revision: Revision) -> list[Signature]:
    """Return a broken signature for a document timestamp that is damaged or is of other bytes, and else nothing."""
    with suppress(*_DAMAGED):
        proof, _ = _check_timestamp(bytes(revision.value.Contents), revision.signed_bytes(data))
        if proof is not Proof.BROKEN and revision.is_whole(data):
            return []
    return [replace(UNREADABLE, role=revision.name, algorithm="RFC 3161")]


def _check_revision(file: CurrentFile, revision: Revision, later: Sequence[Revision], trust: Trust) -> Signature:
    """Check the signature of one revision, and that the file has not changed since."""
    data = file.data
    if (subfilter := str(revision.value.get("/SubFilter"))) in _CMS_SUBFILTERS:
        timestamps = [
            timestamp
            for other in later
            if other.is_timestamp and other.gap.start >= revision.end
            for timestamp in _check_timestamp(bytes(other.value.Contents), other.signed_bytes(data))[1]
        ]
        (cms_signature,) = parse_cms_signatures(bytes(revision.value.Contents))
        found = assess_cms_signature(cms_signature, cms_signature.proof(revision.signed_bytes(data)), trust, timestamps)
    else:
        found = replace(assess_signature(Proof.UNCHECKED, None, (), trust), algorithm=subfilter.lstrip("/"))
    try:
        unchanged = revision.is_whole(data) and file.is_unchanged_since(revision)
    except _DAMAGED:
        unchanged = False
    time = found.time or _claimed_time(revision)
    return replace(found, role=revision.name, time=time, intact=found.intact and unchanged)


def check_pdf_signatures(
    data: bytes, trusted: Sequence[Certificate], clocks: Sequence[Certificate] = ()
) -> list[Signature]:
    """Check and return a PDF's signatures, oldest first. One that cannot be read counts as broken.

    A document timestamp is among them only if it is damaged.

    `trusted` are the trust anchors, and `clocks` are certificates that are trusted for timestamps only.
    """
    found, expected_count, file = [], 0, CurrentFile(data)
    with suppress(*_DAMAGED), pikepdf.open(io.BytesIO(data)) as pdf:
        signed_revisions = revisions(pdf)
        expected_count = len(signed_revisions) + (
            "/UR3" in pdf.Root.get("/Perms", pikepdf.Dictionary())
        )  # Acrobat signs usage rights too.
        for place, revision in enumerate(signed_revisions, 1):
            try:
                if revision.is_timestamp:
                    found += _damaged_timestamp(data, revision)
                else:
                    found.append(_check_revision(file, revision, signed_revisions[place:], Trust(trusted, clocks)))
            except _DAMAGED:
                found.append(UNREADABLE)
    # A signature that is in the file's bytes but no longer among its form fields was removed, and counts as broken.
    return found + [UNREADABLE] * (len(set(_BYTE_RANGE.findall(data))) > expected_count)
