"""Parses and checks CMS (Cryptographic Message Syntax) signatures, as used in PDFs, .p7s files and timestamps."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Any

from asn1crypto import cms, tsp
from asn1crypto.x509 import Certificate
from cryptography.exceptions import UnsupportedAlgorithm
from pyhanko.sign.validation.generic_cms import validate_sig_integrity

# ASN.1 is parsed lazily, so damaged data can raise any of these wherever it is first accessed.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
# SHA-1 and MD5 are left out, because they are not collision-resistant.
_DIGESTS = ("sha224", "sha256", "sha384", "sha512", "sha3_256", "sha3_384", "sha3_512", "shake256", "shake256_len")
_KEY_ALGORITHMS = ("rsa", "rsassa_pss", "ec", "dsa", "ed25519", "ed448")
# The prefix of the object identifiers of Ukraine's national algorithms.
_UKRAINIAN_OID_PREFIX = "1.2.804.2.1.1.1."


class Proof(Enum):
    """The result of a cryptographic check. UNCHECKED means that an algorithm is unsupported or something is missing."""

    HOLDS = auto()
    BROKEN = auto()
    UNCHECKED = auto()


def digest_of(content: bytes, algorithm: str) -> bytes | None:
    """Return the hash of the content, or None if the algorithm is not supported."""
    if algorithm not in _DIGESTS:
        return None
    return hashlib.shake_256(content).digest(64) if "shake" in algorithm else hashlib.new(algorithm, content).digest()


def key_algorithm(certificate: Certificate) -> str:
    return str(certificate.public_key["algorithm"]["algorithm"].native)


def algorithm_name(*identifiers: str) -> str:
    """Return a name to show for the algorithms. Any Ukrainian national algorithm is shown as "DSTU 4145"."""
    return (
        "DSTU 4145" if any(name.startswith(_UKRAINIAN_OID_PREFIX) for name in identifiers) else " / ".join(identifiers)
    )


@dataclass(frozen=True)
class CmsSignature:
    """One signer's CMS signature.

    `certificate` is the signer's, or None if it is not among the `certificates` that came with the signature.
    """

    info: cms.SignerInfo
    certificate: Certificate | None
    certificates: tuple[Certificate, ...]
    enclosed: cms.EncapsulatedContentInfo

    @property
    def algorithm(self) -> str:
        return algorithm_name(
            *(self.info[key]["algorithm"].native for key in ("signature_algorithm", "digest_algorithm"))
        )

    def _attributes(self, group: str, name: str) -> list[Any]:
        return [value for found in self.info[group] or () if found["type"].native == name for value in found["values"]]

    @property
    def claimed_time(self) -> datetime | None:
        """The signing time by the signer's own clock, if the signature states one."""
        return next((time.native for time in self._attributes("signed_attrs", "signing_time")), None)

    @property
    def tokens(self) -> list[bytes]:
        """The encoded timestamp tokens that are attached to the signature. Each should cover `value`."""
        return [token.dump() for token in self._attributes("unsigned_attrs", "signature_time_stamp_token")]

    @property
    def value(self) -> bytes:
        """The raw bytes of the signature."""
        return bytes(self.info["signature"].native)

    def _can_be_checked(self) -> bool:
        try:
            known = bool(self.info["signature_algorithm"].signature_algo)
        except ValueError:
            known = False
        return known and self.certificate is not None and key_algorithm(self.certificate) in _KEY_ALGORITHMS

    def names_other_content(self, content: bytes) -> bool:
        """Return whether the signature states the hash of something other than this content."""
        digest = digest_of(content, self.info["digest_algorithm"]["algorithm"].native)
        stated = self._attributes("signed_attrs", "message_digest")
        return digest is not None and any(each.native != digest for each in stated)

    def proof(self, content: bytes) -> Proof:
        """Check that the certificate's key signed the content. This does not check that the certificate is trusted."""
        try:
            digest = digest_of(content, self.info["digest_algorithm"]["algorithm"].native)
            if digest is None:
                return Proof.UNCHECKED
            if self.names_other_content(content):
                return Proof.BROKEN
            if not self._can_be_checked():
                return Proof.UNCHECKED
            holds = validate_sig_integrity(self.info, self.certificate, self.enclosed["content_type"].native, digest)
        except (UnsupportedAlgorithm, NotImplementedError):
            return Proof.UNCHECKED
        except MALFORMED:
            return Proof.BROKEN
        return Proof.HOLDS if all(holds) else Proof.BROKEN


def _matches_identifier(certificate: Certificate, identifier: cms.SignerIdentifier) -> bool:
    """Return whether the signer identifier refers to this certificate."""
    named = identifier.chosen
    if identifier.name == "subject_key_identifier":
        return bool(certificate.key_identifier == named.native)
    return bool(certificate.serial_number == named["serial_number"].native and certificate.issuer == named["issuer"])


def parse_cms_signatures(encoded: bytes) -> list[CmsSignature]:
    """Return the signatures in DER- or BER-encoded signed data. Raise one of MALFORMED for any other input."""
    signed = cms.ContentInfo.load(encoded)["content"]
    certificates = tuple(item.chosen for item in signed["certificates"] or () if item.name == "certificate")
    return [
        CmsSignature(
            info,
            next((certificate for certificate in certificates if _matches_identifier(certificate, info["sid"])), None),
            certificates,
            signed["encap_content_info"],
        )
        for info in signed["signer_infos"]
    ]


@dataclass(frozen=True)
class Timestamp:
    """An RFC 3161 timestamp: a server's signed statement that data with the hash `imprint` existed at `time`."""

    seal: CmsSignature
    time: datetime
    nonce: int | None
    imprint: tsp.MessageImprint

    @classmethod
    def of(cls, token: bytes) -> "Timestamp":
        """Parse a timestamp token. Raise one of MALFORMED if it is not one."""
        (signature,) = parse_cms_signatures(token)
        if signature.enclosed["content_type"].native != "tst_info":
            raise ValueError("not a timestamp")
        statement = tsp.TSTInfo.load(bytes(signature.enclosed["content"]))
        if statement["gen_time"].native.tzinfo is None:
            raise ValueError("a time with no zone")
        return cls(signature, statement["gen_time"].native, statement["nonce"].native, statement["message_imprint"])

    @property
    def own_proof(self) -> Proof:
        """The result of checking the server's signature on the token, regardless of what data the token covers."""
        return self.seal.proof(bytes(self.seal.enclosed["content"]))

    def proof(self, stamped: bytes) -> Proof:
        """Check that the token covers the `stamped` bytes and that the server signed it."""
        digest = digest_of(stamped, self.imprint["hash_algorithm"]["algorithm"].native)
        if digest is None:
            return Proof.UNCHECKED
        return self.own_proof if digest == self.imprint["hashed_message"].native else Proof.BROKEN
