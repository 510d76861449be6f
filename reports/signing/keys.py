"""Signing keys and certificates."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

from asn1crypto import keys as asn1_keys
from asn1crypto import x509 as asn1_x509
from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import NameOID
from pyhanko.sign.signers import SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from ...inputs.files import read_bytes
from ...inputs.problems import refusal

# The DER of the arc 1.2.804.2.1.1.1, under which Ukraine's national algorithms are registered.
_UKRAINIAN_ALGORITHMS = bytes.fromhex("2a862402010101")
_DER = serialization.Encoding.DER


def self_signed(name: str, organisation: str, passphrase: str, years: int) -> tuple[bytes, bytes]:
    """A new PKCS#12 key, and its certificate as PEM."""
    key = rsa.generate_private_key(public_exponent=65537, key_size=3072)
    parts = ((NameOID.COMMON_NAME, name), (NameOID.ORGANIZATION_NAME, organisation))
    try:
        subject = x509.Name(
            [x509.NameAttribute(oid, value) for oid, value in parts if value or oid == NameOID.COMMON_NAME]
        )
    except ValueError as error:
        raise refusal("bad-signer-name") from error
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
    locked = serialization.BestAvailableEncryption(passphrase.encode())
    return pkcs12.serialize_key_and_certificates(
        b"normcheck", key, certificate, None, locked
    ), certificate.public_bytes(serialization.Encoding.PEM)


def load_signer(path: Path, passphrase: str) -> SimpleSigner:
    data = read_bytes(path)
    try:
        key, certificate, chain = pkcs12.load_key_and_certificates(data, passphrase.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        code = (
            "dstu-key" if _UKRAINIAN_ALGORITHMS in data else "wrong-passphrase" if data[:1] == b"\x30" else "not-a-key"
        )
        raise refusal(code, path=str(path)) from error
    if key is None or certificate is None:
        raise refusal("not-a-key", path=str(path))
    if not certificate.not_valid_before_utc <= datetime.now(UTC) <= certificate.not_valid_after_utc:
        raise refusal(
            "key-expired",
            path=str(path),
            start=certificate.not_valid_before_utc.date(),
            end=certificate.not_valid_after_utc.date(),
        )
    private = key.private_bytes(_DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    own, *others = (asn1_x509.Certificate.load(each.public_bytes(_DER)) for each in (certificate, *chain))
    store = SimpleCertificateStore.from_certs(others)  # type: ignore[no-untyped-call]
    return SimpleSigner(own, asn1_keys.PrivateKeyInfo.load(private), store)


def load_certificates(path: Path) -> list[asn1_x509.Certificate]:
    data = read_bytes(path)
    try:
        found = (
            x509.load_pem_x509_certificates(data) if b"-----BEGIN" in data else [x509.load_der_x509_certificate(data)]
        )
    except ValueError as error:
        raise refusal("not-a-certificate", path=str(path)) from error
    return [asn1_x509.Certificate.load(certificate.public_bytes(_DER)) for certificate in found]


def signer_name(certificate: asn1_x509.Certificate) -> str:
    subject = certificate.subject.native
    return ", ".join(str(subject[key]) for key in ("common_name", "organization_name") if key in subject) or str(
        certificate.subject.human_friendly
    )
