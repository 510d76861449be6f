"""Certificates of every kind, and other tools' ways of signing, for tests of `sign` and `verify`."""

import asyncio
import io
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import pikepdf
import pypdfium2
from asn1crypto import keys
from asn1crypto import x509 as asn1_x509
from books import AS_OF, CABLE, LINE, numbered, write_book
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from pyhanko.pdf_utils.content import RawContent
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.layout import AxisAlignment, BoxConstraints, SimpleBoxLayoutRule
from pyhanko.sign import fields, signers
from pyhanko.sign.timestamps import DummyTimeStamper
from pyhanko.stamp import StaticStampStyle
from pyhanko_certvalidator.registry import SimpleCertificateStore

import normcheck

DER, NOW = serialization.Encoding.DER, datetime.now(UTC)
USES = "digital_signature content_commitment key_encipherment data_encipherment key_agreement key_cert_sign crl_sign"
MARGIN = (300, 5, 500, 25)


@dataclass
class Party:
    key: object
    certificate: x509.Certificate
    chain: list

    def pem(self, folder):
        path = folder / f"{self.certificate.serial_number}.pem"
        path.write_bytes(self.certificate.public_bytes(serialization.Encoding.PEM))
        return path

    def p12(self, folder):
        path = folder / f"{self.certificate.serial_number}.p12"
        plain = serialization.NoEncryption()
        path.write_bytes(pkcs12.serialize_key_and_certificates(b"", self.key, self.certificate, self.chain, plain))
        return path

    def _parts(self):
        own, *others = (asn1_x509.Certificate.load(each.public_bytes(DER)) for each in (self.certificate, *self.chain))
        private = self.key.private_bytes(DER, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return own, keys.PrivateKeyInfo.load(private), SimpleCertificateStore.from_certs(others)

    @property
    def signer(self):
        return signers.SimpleSigner(*self._parts())

    def clock(self, day=0):
        return DummyTimeStamper(*self._parts(), fixed_dt=NOW + timedelta(day))

    def cades(self, content, detached=False):
        return asyncio.run(self.signer.async_sign_general_data(content, "sha256", detached, use_cades=True)).dump()


def party(name, issuer=None, *, ca=False, uses=None, purpose=None, days=(-1, 1), key=None, depth=None):
    key, subject = key or ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={name}")
    uses = uses or ["key_cert_sign" if ca else "digital_signature"]
    builder = (
        x509.CertificateBuilder(
            issuer.certificate.subject if issuer else subject,
            subject,
            key.public_key(),
            x509.random_serial_number(),
            *(NOW + timedelta(day) for day in days),
        )
        .add_extension(x509.BasicConstraints(ca, depth), critical=True)
        .add_extension(x509.KeyUsage(*(use in uses for use in USES.split()), False, False), critical=True)
    )
    if purpose:
        builder = builder.add_extension(x509.ExtendedKeyUsage([getattr(x509.ExtendedKeyUsageOID, purpose)]), True)
    issuing = issuer.key if issuer else key
    certificate = builder.sign(issuing, None if isinstance(issuing, ed25519.Ed25519PrivateKey) else hashes.SHA256())
    return Party(key, certificate, [issuer.certificate, *issuer.chain] if issuer else [])


def rsa_key(bits=2048):
    return rsa.generate_private_key(65537, bits)


def failing_report(folder, **project):
    """Of its cables one fails and two pass; its one residual life passes."""
    sheets = {"cable_fire": numbered(CABLE, [{}, {}, {"length_m": 1000}]), "residual_life": [LINE]}
    if project:
        sheets["project"] = [list(pair) for pair in project.items()]
    normcheck.save(normcheck.check(write_book(folder / "site.xlsx", sheets), as_of=AS_OF), pdf=folder / "site.pdf")
    return folder / "site.pdf"


def signed(report, who, folder, role="prepared", **options):
    output = folder / f"{report.stem}.{role}.pdf"
    output.unlink(missing_ok=True)
    normcheck.sign(report, output, role=role, key=who.p12(folder), passphrase="", **options)
    return output


def signed_elsewhere(report, who, folder, box=MARGIN, page=0, paint=b"1 g", clock=None, opacity=1, **metadata):
    """As another tool signs: in a new field of its own, with a stamp that `paint` fills."""
    writer, name = IncrementalPdfFileWriter(io.BytesIO(report.read_bytes())), f"Signature{len(report.stem)}"
    fill = RawContent(paint + b" -999 -999 2000 2000 re f", box=BoxConstraints(width=1, height=1))
    whole = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MID, AxisAlignment.ALIGN_MID)
    style = StaticStampStyle(background=fill, border_width=0, background_layout=whole, background_opacity=opacity)
    field = fields.SigFieldSpec(name, page, box)
    signer = signers.PdfSigner(
        signers.PdfSignatureMetadata(name, **metadata),
        who.signer,
        timestamper=clock,
        stamp_style=style,
        new_field_spec=field,
    )
    (output := folder / f"{report.stem}.other.pdf").write_bytes(signer.sign_pdf(writer).getvalue())
    return output


def place_of(report, text, page=0):
    """The box around the first such text, with a point to spare."""
    with pypdfium2.PdfDocument(report) as pdf:
        sheet = pdf[page].get_textpage()
        start, count = sheet.search(text, match_case=True).get_next()
        lefts, bottoms, rights, tops = zip(*map(sheet.get_charbox, range(start, start + count)), strict=True)
    return min(lefts) - 1, min(bottoms) - 1, max(rights) + 1, max(tops) + 1


def edited(report, folder, *edits):
    with pikepdf.open(report) as pdf:
        for edit in edits:
            edit(pdf)
        pdf.save(folder / "edited.pdf")
    return folder / "edited.pdf"
