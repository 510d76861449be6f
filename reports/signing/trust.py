"""Decides which certificates are trusted to sign a report, to issue other certificates, and to issue timestamps."""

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

_MIN_KEY_BITS = 2048
_OTHER_PURPOSES = {"server_auth", "time_stamping", "ocsp_signing"}


def _allows(certificate: Certificate, *uses: str) -> bool:
    """Return whether the certificate permits any of these key usages. One that lists no usages permits all."""
    return certificate.key_usage_value is None or bool(certificate.key_usage_value.native & set(uses))


def _purposes(certificate: Certificate) -> set[str]:
    """Return the certificate's extended key usages."""
    return set(certificate.extended_key_usage_value.native if certificate.extended_key_usage_value else ())


def may_sign(certificate: Certificate) -> bool:
    """Return whether the certificate may sign documents.

    One that is only for encryption, issuing certificates, timestamps, OCSP or a web server may not.
    """
    purposes = _purposes(certificate)
    for_documents = not purposes or bool(purposes - _OTHER_PURPOSES)
    return for_documents and _allows(certificate, "digital_signature", "non_repudiation")


def may_timestamp(certificate: Certificate) -> bool:
    """Return whether the certificate may sign timestamps. RFC 3161 requires that to be its only purpose."""
    return _purposes(certificate) == {"time_stamping"} and _allows(certificate, "digital_signature", "non_repudiation")


def _may_issue(certificate: Certificate) -> bool:
    return bool(certificate.ca) and _allows(certificate, "key_cert_sign")


def is_weak(certificate: Certificate) -> bool:
    """Return whether the certificate has an RSA or DSA key that is too short to trust."""
    return (
        key_algorithm(certificate) in ("rsa", "rsassa_pss", "dsa") and certificate.public_key.bit_size < _MIN_KEY_BITS
    )


def is_current(certificate: Certificate, moment: datetime) -> bool:
    """Return whether the moment is within the certificate's period of validity."""
    return bool(certificate.not_valid_before <= moment <= certificate.not_valid_after)


def _is_issued_by(
    certificate: Certificate, intermediates: Sequence[Certificate], issuer: Certificate, moment: datetime
) -> bool:
    """Return whether a valid certification path leads from the issuer to the certificate at that moment."""
    context = ValidationContext(trust_roots=[issuer], allow_fetching=False, moment=moment)
    validator = CertificateValidator(certificate, list(intermediates), context)
    try:
        # Use a new thread, since the caller's may already be running an event loop, as in a notebook.
        with ThreadPoolExecutor(1) as pool:
            path = pool.submit(asyncio.run, validator.async_validate_path()).result()
    except (PathError, ValidationError, NotImplementedError, *MALFORMED):
        return False
    # An empty path means that the certificate only copies the issuer's name and key, and was not issued by it.
    return bool(path.pkix_len) and (issuer.max_path_length is None or path.pkix_len - 1 <= issuer.max_path_length)


def _chains_to_anchor(
    certificate: Certificate, intermediates: Sequence[Certificate], anchors: Sequence[Certificate], moment: datetime
) -> bool:
    """Return whether the certificate is valid at that moment, and is a trust anchor or chains to one.

    The path validator does not check an anchor's own dates and permissions, so they are checked here.
    """
    if not is_current(certificate, moment):
        return False
    if any(anchor.dump() == certificate.dump() for anchor in anchors):
        return True
    issuers = [anchor for anchor in anchors if _may_issue(anchor) and is_current(anchor, moment)]
    return any(_is_issued_by(certificate, intermediates, issuer, moment) for issuer in issuers)


@dataclass(frozen=True)
class Trust:
    """The certificates that the user trusts.

    Each of the `anchors` is trusted for whatever it permits. The `clocks` are trusted for timestamps only.
    """

    anchors: Sequence[Certificate] = ()
    clocks: Sequence[Certificate] = ()

    def trusts_timestamp(self, timestamp: Timestamp, signer: Certificate) -> bool:
        """Return whether a trusted server issued the timestamp, with a key other than the signer's own."""
        server = timestamp.seal.certificate
        return (
            server is not None
            and may_timestamp(server)
            and not is_weak(server)
            and server.public_key.dump() != signer.public_key.dump()
            and _chains_to_anchor(server, timestamp.seal.certificates, [*self.anchors, *self.clocks], timestamp.time)
        )

    def doubt(
        self, signer: Certificate, intermediates: Sequence[Certificate], proven_time: datetime | None
    ) -> str | None:
        """Return a code for why the signer is not trusted, or None if the signer is trusted.

        `proven_time` is the time at which a trusted timestamp shows that the signature existed, if there is one.
        """
        if not may_sign(signer):
            return "not-for-signing"
        if is_weak(signer):
            return "weak-key"
        moments = [moment for moment in (proven_time, datetime.now(UTC)) if moment and is_current(signer, moment)]
        if not moments:
            return "expired"
        return (
            None
            if any(_chains_to_anchor(signer, intermediates, self.anchors, moment) for moment in moments)
            else "unknown"
        )
