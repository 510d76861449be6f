"""CMS, the form in which PDFs, .p7s files and timestamp servers all hold a signature."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto
from typing import Any

from asn1crypto import cms, tsp
from asn1crypto.x509 import Certificate
from cryptography.exceptions import UnsupportedAlgorithm
from pyhanko.sign.validation.generic_cms import validate_sig_integrity

# How damaged ASN.1 fails, wherever it is first looked into.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
# SHA-1 and MD5 are left out, as a match under them proves nothing.
_DIGESTS = ("sha224", "sha256", "sha384", "sha512", "sha3_256", "sha3_384", "sha3_512", "shake256", "shake256_len")
_KEYS = ("rsa", "rsassa_pss", "ec", "dsa", "ed25519", "ed448")
# The arc under which Ukraine's national algorithms are registered.
_UKRAINIAN = "1.2.804.2.1.1.1."


class Proof(Enum):
    HOLDS = auto()
    BROKEN = auto()
    UNCHECKED = auto()


def digest_of(content: bytes, algorithm: str) -> bytes | None:
    """None for an algorithm that is not supported."""
    if algorithm not in _DIGESTS:
        return None
    return hashlib.shake_256(content).digest(64) if "shake" in algorithm else hashlib.new(algorithm, content).digest()


def key_algorithm(certificate: Certificate) -> str:
    return str(certificate.public_key["algorithm"]["algorithm"].native)


def algorithm_name(*identifiers: str) -> str:
    return "DSTU 4145" if any(name.startswith(_UKRAINIAN) for name in identifiers) else " / ".join(identifiers)


@dataclass(frozen=True)
class Seal:
    """One signature. `certificate` is the signer's, if it is among the `certificates` that came with it."""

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
        return next((time.native for time in self._attributes("signed_attrs", "signing_time")), None)

    @property
    def tokens(self) -> list[bytes]:
        """Timestamps of `value`."""
        return [token.dump() for token in self._attributes("unsigned_attrs", "signature_time_stamp_token")]

    @property
    def value(self) -> bytes:
        return bytes(self.info["signature"].native)

    def _can_be_checked(self) -> bool:
        try:
            known = bool(self.info["signature_algorithm"].signature_algo)
        except ValueError:
            known = False
        return known and self.certificate is not None and key_algorithm(self.certificate) in _KEYS

    def proof(self, content: bytes) -> Proof:
        """Whether the certificate's key signed this content. Whose key that is, is another matter."""
        try:
            digest = digest_of(content, self.info["digest_algorithm"]["algorithm"].native)
            if digest is None:
                return Proof.UNCHECKED
            if any(stated.native != digest for stated in self._attributes("signed_attrs", "message_digest")):
                return Proof.BROKEN
            if not self._can_be_checked():
                return Proof.UNCHECKED
            holds = validate_sig_integrity(self.info, self.certificate, self.enclosed["content_type"].native, digest)
        except (UnsupportedAlgorithm, NotImplementedError):
            return Proof.UNCHECKED
        except MALFORMED:
            return Proof.BROKEN
        return Proof.HOLDS if all(holds) else Proof.BROKEN


def _is_named(certificate: Certificate, identifier: cms.SignerIdentifier) -> bool:
    named = identifier.chosen
    if identifier.name == "subject_key_identifier":
        return bool(certificate.key_identifier == named.native)
    return bool(certificate.serial_number == named["serial_number"].native and certificate.issuer == named["issuer"])


def seals_in(encoded: bytes) -> list[Seal]:
    """From DER or BER. Raises one of MALFORMED for anything else."""
    signed = cms.ContentInfo.load(encoded)["content"]
    certificates = tuple(item.chosen for item in signed["certificates"] or () if item.name == "certificate")
    return [
        Seal(
            info,
            next((certificate for certificate in certificates if _is_named(certificate, info["sid"])), None),
            certificates,
            signed["encap_content_info"],
        )
        for info in signed["signer_infos"]
    ]


@dataclass(frozen=True)
class Timestamp:
    """A server's word that some bytes existed at a time."""

    seal: Seal
    time: datetime
    nonce: int | None
    imprint: tsp.MessageImprint

    @classmethod
    def of(cls, token: bytes) -> "Timestamp":
        (seal,) = seals_in(token)
        if seal.enclosed["content_type"].native != "tst_info":
            raise ValueError("not a timestamp")
        statement = tsp.TSTInfo.load(bytes(seal.enclosed["content"]))
        if statement["gen_time"].native.tzinfo is None:
            raise ValueError("a time with no zone")
        return cls(seal, statement["gen_time"].native, statement["nonce"].native, statement["message_imprint"])

    @property
    def own_proof(self) -> Proof:
        """Whether the server signed the token, whatever it is about."""
        return self.seal.proof(bytes(self.seal.enclosed["content"]))

    def proof(self, stamped: bytes) -> Proof:
        digest = digest_of(stamped, self.imprint["hash_algorithm"]["algorithm"].native)
        if digest is None:
            return Proof.UNCHECKED
        return self.own_proof if digest == self.imprint["hashed_message"].native else Proof.BROKEN
