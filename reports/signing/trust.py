"""Whose word counts: for a signature, for issuing a certificate, and for the time."""

import asyncio
import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime

from asn1crypto.x509 import Certificate
from pyhanko_certvalidator import CertificateValidator, ValidationContext
from pyhanko_certvalidator.errors import PathError, ValidationError

from .cms import MALFORMED, Timestamp, key_algorithm

# pyHanko logs a traceback for each untrusted or broken signature, which are ordinary answers here.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).addHandler(logging.NullHandler())

_LEAST_BITS = 2048
_OTHER_PURPOSES = {"server_auth", "time_stamping", "ocsp_signing"}


def _allows(certificate: Certificate, *uses: str) -> bool:
    return certificate.key_usage_value is None or bool(certificate.key_usage_value.native & set(uses))


def _purposes(certificate: Certificate) -> set[str]:
    return set(certificate.extended_key_usage_value.native if certificate.extended_key_usage_value else ())


def may_sign(certificate: Certificate) -> bool:
    """Not one made only to encrypt, to issue, to tell the time or to serve a web site."""
    purposes = _purposes(certificate)
    for_people = not purposes or bool(purposes - _OTHER_PURPOSES)
    return for_people and _allows(certificate, "digital_signature", "non_repudiation")


def may_stamp(certificate: Certificate) -> bool:
    """RFC 3161 wants a certificate kept for this alone."""
    return _purposes(certificate) == {"time_stamping"} and _allows(certificate, "digital_signature", "non_repudiation")


def _may_issue(certificate: Certificate) -> bool:
    return bool(certificate.ca) and _allows(certificate, "key_cert_sign")


def is_weak(certificate: Certificate) -> bool:
    return key_algorithm(certificate) in ("rsa", "rsassa_pss", "dsa") and certificate.public_key.bit_size < _LEAST_BITS


def is_current(certificate: Certificate, moment: datetime) -> bool:
    return bool(certificate.not_valid_before <= moment <= certificate.not_valid_after)


def _is_issued(certificate: Certificate, between: Sequence[Certificate], issuer: Certificate, moment: datetime) -> bool:
    context = ValidationContext(trust_roots=[issuer], allow_fetching=False, moment=moment)
    validator = CertificateValidator(certificate, list(between), context)
    try:
        # On a thread of its own, as the caller's may have an event loop running, as a notebook's has.
        with ThreadPoolExecutor(1) as pool:
            path = pool.submit(asyncio.run, validator.async_validate_path()).result()
    except (PathError, ValidationError, NotImplementedError, *MALFORMED):
        return False
    # A certificate that only copies an issuer's name and key was issued by nobody.
    return bool(path.pkix_len) and (issuer.max_path_length is None or path.pkix_len - 1 <= issuer.max_path_length)


def _is_vouched_for(
    certificate: Certificate, between: Sequence[Certificate], anchors: Sequence[Certificate], moment: datetime
) -> bool:
    """The validator takes an anchor on faith, so an anchor's own dates and powers are checked here."""
    if not is_current(certificate, moment):
        return False
    if any(anchor.dump() == certificate.dump() for anchor in anchors):
        return True
    issuers = [anchor for anchor in anchors if _may_issue(anchor) and is_current(anchor, moment)]
    return any(_is_issued(certificate, between, issuer, moment) for issuer in issuers)


@dataclass(frozen=True)
class Trust:
    """The certificates that the reviewer gave: for anything that each is made for, and for time alone."""

    anchors: Sequence[Certificate] = ()
    clocks: Sequence[Certificate] = ()

    def believes(self, stamp: Timestamp, signer: Certificate) -> bool:
        server = stamp.seal.certificate
        return (
            server is not None
            and may_stamp(server)
            and not is_weak(server)
            and server.public_key.dump() != signer.public_key.dump()
            and _is_vouched_for(server, stamp.seal.certificates, [*self.anchors, *self.clocks], stamp.time)
        )

    def doubt(self, signer: Certificate, between: Sequence[Certificate], proven: datetime | None) -> str | None:
        """Why a signer is not trusted, or None. `proven` is when the signature is known to have existed."""
        if not may_sign(signer):
            return "not-for-signing"
        if is_weak(signer):
            return "weak-key"
        moments = [moment for moment in (proven, datetime.now(UTC)) if moment and is_current(signer, moment)]
        if not moments:
            return "expired"
        return None if any(_is_vouched_for(signer, between, self.anchors, moment) for moment in moments) else "unknown"
