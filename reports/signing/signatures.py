"""Who signed a PDF, and whether it has changed since."""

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

from .cms import MALFORMED, Proof, Seal, Timestamp, seals_in
from .keys import signer_name
from .revisions import Revision, is_unchanged, revisions
from .trust import Trust

_DAMAGED = (pikepdf.PdfError, pikepdf.PasswordError, RuntimeError, *MALFORMED)
_SIGNED = re.compile(rb"/ByteRange\s*\[\s*0\s+\d+\s+\d+\s+\d+")
_CMS_FORMS = ("/ETSI.CAdES.detached", "/adbe.pkcs7.detached")


@dataclass(frozen=True)
class Signature:
    """`time` is the signer's own claim unless `timestamped`, which means by a server that is trusted.

    `intact` is that no change was found. One that is not `checked`, for want of its `algorithm`, is never trusted.
    `doubt` is why a checked one is not trusted. `container` names the file that holds it, if that is not the report.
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


def judged(
    proof: Proof,
    signer: Certificate | None,
    between: Sequence[Certificate],
    trust: Trust,
    stamps: Sequence[Timestamp] = (),
) -> Signature:
    """What a proof is worth, given whose it is. `stamps` are sound timestamps that cover it."""
    found = replace(UNREADABLE, signer="?", intact=proof is not Proof.BROKEN, checked=proof is not Proof.UNCHECKED)
    if signer is None:
        return found
    key = hashlib.sha256(signer.public_key.dump()).hexdigest()
    found = replace(found, signer=signer_name(signer), fingerprint=signer.sha256.hex(), key_fingerprint=key)
    if not found.checked:
        return found
    proven = min((stamp.time for stamp in stamps if trust.believes(stamp, signer)), default=None)
    doubt = trust.doubt(signer, between, proven)
    return replace(found, time=proven, timestamped=bool(proven), trusted=found.intact and not doubt, doubt=doubt)


def _read_stamp(token: bytes, stamped: bytes) -> tuple[Proof, list[Timestamp]]:
    """With the timestamp, if it holds."""
    try:
        stamp = Timestamp.of(token)
        proof = stamp.proof(stamped)
    except MALFORMED:
        return Proof.BROKEN, []
    return proof, [stamp] if proof is Proof.HOLDS else []


def judged_seal(seal: Seal, proof: Proof, trust: Trust, later_stamps: Sequence[Timestamp] = ()) -> Signature:
    own = [_read_stamp(token, seal.value) for token in seal.tokens]
    stamps = [*later_stamps, *(stamp for _, sound in own for stamp in sound)]
    found = judged(proof, seal.certificate, seal.certificates, trust, stamps)
    if found.trusted and any(state is Proof.BROKEN for state, _ in own):
        found = replace(found, trusted=False, doubt="bad-timestamp")
    return replace(found, time=found.time or seal.claimed_time, algorithm=seal.algorithm)


def _claimed_time(revision: Revision) -> datetime | None:
    with suppress(*MALFORMED):
        return decode_pdf_date(str(revision.value.M))
    return None


def _signature(data: bytes, pdf: pikepdf.Pdf, revision: Revision, later: Sequence[Revision], trust: Trust) -> Signature:
    if (form := str(revision.value.get("/SubFilter"))) in _CMS_FORMS:
        stamps = [
            stamp
            for other in later
            if other.is_timestamp and other.gap.start >= revision.end
            for stamp in _read_stamp(bytes(other.value.Contents), other.signed_bytes(data))[1]
        ]
        (seal,) = seals_in(bytes(revision.value.Contents))
        found = judged_seal(seal, seal.proof(revision.signed_bytes(data)), trust, stamps)
    else:
        found = replace(judged(Proof.UNCHECKED, None, (), trust), algorithm=form.lstrip("/"))
    try:
        is_last = all(other.is_timestamp for other in later)
        unchanged = revision.is_whole(data) and is_unchanged(data, pdf, revision, is_last)
    except _DAMAGED:
        unchanged = False
    time = found.time or _claimed_time(revision)
    return replace(found, role=revision.name, time=time, intact=found.intact and unchanged)


def examine(data: bytes, trusted: Sequence[Certificate], clocks: Sequence[Certificate] = ()) -> list[Signature]:
    """The signatures in the order made. One that cannot be read counts as broken."""
    found, known = [], 0
    with suppress(*_DAMAGED), pikepdf.open(io.BytesIO(data)) as pdf:
        made = revisions(pdf)
        known = len(made) + ("/UR3" in pdf.Root.get("/Perms", pikepdf.Dictionary()))  # Acrobat signs usage rights too.
        for place, revision in enumerate(made, 1):
            try:
                if not revision.is_timestamp:
                    found.append(_signature(data, pdf, revision, made[place:], Trust(trusted, clocks)))
            except _DAMAGED:
                found.append(UNREADABLE)
    # A signature that is in the file, but no longer in its form, was taken out.
    return found + [UNREADABLE] * (len(set(_SIGNED.findall(data))) > known)
