"""Creates self-signed keys, and loads signing keys and certificates from files."""

import unicodedata
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

from asn1crypto import keys as asn1_keys
from asn1crypto import pem
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from pyhanko.sign.signers import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from ...checks.core.results import Source
from ...inputs.files import read_bytes
from ...inputs.problems import refusal
from .cms import MALFORMED
from .trust import is_weak, may_sign

# The DER encoding of 1.2.804.2.1.1.1, the prefix of the object identifiers of Ukraine's national algorithms.
_UKRAINIAN_ALGORITHMS = bytes.fromhex("2a862402010101")
_DER = serialization.Encoding.DER
_LONGEST_NAME = 64
_SIGNING_KEYS = (rsa.RSAPrivateKey, ec.EllipticCurvePrivateKey, ed25519.Ed25519PrivateKey, ed448.Ed448PrivateKey)


def _subject(name: str, organisation: str) -> x509.Name:
    """Return a signer's X.509 name. Raise InputError if it is empty, or a part is too long or unprintable."""
    name, organisation = (" ".join(unicodedata.normalize("NFC", text).split()) for text in (name, organisation))
    if not name or any(len(text) > _LONGEST_NAME or not text.isprintable() for text in (name, organisation)):
        raise refusal("bad-signer-name")
    parts = ((NameOID.COMMON_NAME, name), (NameOID.ORGANIZATION_NAME, organisation))
    # X.509 limits the length in characters, but the library counts bytes, and a Cyrillic letter takes two.
    with warnings.catch_warnings(action="ignore"):
        return x509.Name([x509.NameAttribute(oid, text, _validate=False) for oid, text in parts if text])


def create_self_signed_key(name: str, organisation: str, passphrase: str, years: int) -> tuple[bytes, bytes]:
    """Return a new RSA key as passphrase-protected PKCS#12, and its self-signed certificate as PEM."""
    subject = _subject(name, organisation)
    key = rsa.generate_private_key(public_exponent=65537, key_size=3072)
    now = datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=365 * years))
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.KeyUsage(True, True, *[False] * 7), critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
        .sign(key, hashes.SHA256())
    )
    encryption = serialization.BestAvailableEncryption(passphrase.encode())
    return pkcs12.serialize_key_and_certificates(
        b"normcheck", key, certificate, None, encryption
    ), certificate.public_bytes(serialization.Encoding.PEM)


def load_signer(file: Path | Source, passphrase: str) -> SimpleSigner:
    """Load a PKCS#12 key. Raise InputError if it is unreadable, out of date, weak or not meant for signing."""
    path, data = (file.name, file.data) if isinstance(file, Source) else (str(file), read_bytes(file))
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(data, passphrase.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        code = (
            "dstu-key" if _UKRAINIAN_ALGORITHMS in data else "wrong-passphrase" if data[:1] == b"\x30" else "not-a-key"
        )
        raise refusal(code, path=path) from error
    if key is None or certificate is None:
        raise refusal("not-a-key", path=path)
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        raise refusal(
            "key-expired",
            path=path,
            start=certificate.not_valid_before_utc.date(),
            end=certificate.not_valid_after_utc.date(),
        )
    private = key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    own, *others = (asn1_x509.Certificate.load(each.public_bytes(_DER)) for each in (certificate, *chain))
    if not may_sign(own) or (not isinstance(key, _SIGNING_KEYS) and own.public_key.algorithm != "dsa"):
        raise refusal("key-not-for-signing", path=path)
    if is_weak(own):
        raise refusal("key-weak", path=path)
    store = SimpleCertificateStore.from_certs(others)  # type: ignore[no-untyped-call]
    return SimpleSigner(own, asn1_keys.PrivateKeyInfo.load(private), store)


def load_certificates(path: Path) -> list[asn1_x509.Certificate]:
    """Load the certificates in a PEM or DER file. Raise InputError if it has none, or one is damaged."""
    data = read_bytes(path)
    try:
        found = (
            [block for kind, _, block in pem.unarmor(data, multiple=True) if "CERTIFICATE" in kind]
            if pem.detect(data)
            else [data]
        )
        certificates = [asn1_x509.Certificate.load(block) for block in found]
        if certificates and all(each.not_valid_after and each.subject is not None for each in certificates):
            return certificates
    except MALFORMED as error:
        raise refusal("not-a-certificate", path=str(path)) from error
    raise refusal("not-a-certificate", path=str(path))


def signer_name(certificate: asn1_x509.Certificate) -> str:
    """Return the certificate's common name and organisation, or its whole subject if it has neither."""
    subject = certificate.subject.native
    return ", ".join(str(subject[key]) for key in ("common_name", "organization_name") if key in subject) or str(
        certificate.subject.human_friendly
    )
