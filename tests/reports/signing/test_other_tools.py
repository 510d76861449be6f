"""Reports that another tool has signed, or wrapped in a container."""

import base64
import hashlib
import io
import zipfile

import pytest
from asn1crypto import cms
from books import PUBLIC, cli, needs_public
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields
from signers import DER, failing_report, party, place_of, rsa_key, signed, signed_elsewhere

import normcheck

AUTHOR, OTHER = party("Author"), party("Other", key=rsa_key())
XMLDSIG, SHA256 = "http://www.w3.org/2000/09/xmldsig#", "http://www.w3.org/2001/04/xmlenc#sha256"


@pytest.fixture(scope="module")
def unsigned(tmp_path_factory):
    return failing_report(tmp_path_factory.mktemp("tools"))


@pytest.fixture(scope="module")
def report(unsigned):
    return signed(unsigned, AUTHOR, unsigned.parent)


def verify(path, trusted=(AUTHOR, OTHER)):
    return cli("verify", path, *(part for who in trusted for part in ("--trust", who.pem(path.parent))))


def as_dstu(encoded):
    """The signature, with the algorithms that a Ukrainian key names."""
    document = cms.ContentInfo.load(encoded)
    info = document["content"]["signer_infos"][0]
    info["digest_algorithm"] = {"algorithm": "1.2.804.2.1.1.1.1.2.1"}
    info["signature_algorithm"] = {"algorithm": "1.2.804.2.1.1.1.1.3.1.1"}
    return document.dump(force=True)


def with_last_signature(path, change):
    data = path.read_bytes()
    start = data.rindex(b"/Contents <") + len(b"/Contents <")
    stop = data.index(b">", start)
    new = change(bytes.fromhex(data[start:stop].decode())).hex().encode().ljust(stop - start, b"0")
    assert len(new) == stop - start
    path.write_bytes(data[:start] + new + data[stop:])
    return path


@pytest.mark.parametrize("page", [0, -1])
def test_a_further_visible_signature_is_no_alteration(report, tmp_path, page):
    run = verify(signed_elsewhere(report, OTHER, tmp_path, page=page))
    assert (run.exit_code, run.output.count("The signer is trusted")) == (0, 2)


def test_an_algorithm_that_we_lack_is_named_and_the_others_count(report, tmp_path):
    path = with_last_signature(signed_elsewhere(report, OTHER, tmp_path), as_dstu)
    run = verify(path)
    assert (run.exit_code, run.output.count("The signer is trusted")) == (3, 1)
    assert all(text in run.output for text in ("Other", "NOT CHECKED", "DSTU 4145", "czo.gov.ua/verify"))
    assert verify(signed(path, party("Checker"), tmp_path, "checked")).exit_code == 3


@needs_public
def test_a_real_dstu_signature_in_a_pdf_is_not_checked(report, tmp_path):
    real = (PUBLIC / "containers" / "uapki-cades-bes-detached-data.p7s").read_bytes()
    long_chain = party("Other", party("B", party("A", key=OTHER.key), key=OTHER.key), key=OTHER.key)
    run = verify(with_last_signature(signed_elsewhere(report, long_chain, tmp_path), lambda _: real))
    assert (run.exit_code, "DSTU 4145" in run.output) == (3, True)


def test_we_sign_after_another_tool_or_say_why_not(unsigned, tmp_path):
    ours = signed(signed_elsewhere(unsigned, OTHER, tmp_path), AUTHOR, tmp_path)
    assert verify(signed(ours, OTHER, tmp_path, "approved")).exit_code == 0
    with pytest.raises(normcheck.InputError, match="certified by another tool"):
        signed(signed_elsewhere(unsigned, OTHER, tmp_path, certify=True), AUTHOR, tmp_path)


@pytest.mark.parametrize(
    ("text", "page", "paint", "fault"),
    [
        ("FAIL", 0, b"1 g", "verdict-covered"),
        ("2 pass", 0, b"1 g", "verdict-covered"),
        ("Overall", 0, b"1 g", "text-covered"),
        ("cable", 2, b"0 g", "text-covered"),
    ],
)
def test_a_later_stamp_may_not_hide_anything(report, tmp_path, text, page, paint, fault):
    path = signed_elsewhere(report, OTHER, tmp_path, place_of(report, text, page), page, paint)
    assert normcheck.verify(path).faults == (fault,)


def test_a_stamp_through_which_text_still_shows_is_only_mentioned(report, tmp_path):
    run = verify(signed_elsewhere(report, OTHER, tmp_path, place_of(report, "Overall"), 0, b"0 g", opacity=0.4))
    assert (run.exit_code, "printed over text on page 1" in run.output) == (0, True)


def move_stamp(writer):
    (field,) = (found for name, _, found in fields.enumerate_sig_fields(writer) if name == "prepared")
    field.get_object()["/Rect"] = generic.ArrayObject(map(generic.NumberObject, (9, 9, 30, 30)))
    writer.mark_update(field)


def rename_role(writer):
    (field,) = (found for name, _, found in fields.enumerate_sig_fields(writer) if name == "prepared")
    field.get_object()["/T"] = generic.TextStringObject("director")
    writer.mark_update(field)


def draw(writer):
    writer.add_stream_to_page(2, writer.add_object(generic.StreamObject(stream_data=b"0 0 9 9 re f")))


@pytest.mark.parametrize(("change", "signed_again"), [(rename_role, False), (move_stamp, True), (draw, True)])
def test_what_else_is_added_breaks_the_earlier_signature(report, tmp_path, change, signed_again):
    writer = IncrementalPdfFileWriter(io.BytesIO(report.read_bytes()))
    change(writer)
    with (path := tmp_path / "changed.pdf").open("wb") as stream:
        writer.write(stream)
    found = normcheck.verify(signed_elsewhere(path, OTHER, tmp_path) if signed_again else path)
    assert [signature.intact for signature in found.signatures] == [False] + [True] * signed_again


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def digest(content):
    value = base64.b64encode(hashlib.sha256(content).digest()).decode()
    return f'<DigestMethod Algorithm="{SHA256}"></DigestMethod><DigestValue>{value}</DigestValue>'


def ber(content):
    """As a streaming signer writes it: indefinite lengths, and the content in pieces."""
    data = cms.ContentInfo.load(OTHER.cades(content))["content"]

    def indefinite(tag, *parts):
        return bytes([tag, 0x80]) + b"".join(parts) + b"\0\0"

    pieces = [cms.OctetString(content[start : start + 1000]).dump() for start in range(0, len(content), 1000)]
    inner = indefinite(0x30, cms.ContentType("data").dump(), indefinite(0xA0, indefinite(0x24, *pieces)))
    parts = [data[key].dump() for key in ("version", "digest_algorithms", "certificates", "signer_infos")]
    return indefinite(
        0x30, cms.ContentType("signed_data").dump(), indefinite(0xA0, indefinite(0x30, *parts[:2], inner, *parts[2:]))
    )


def asic_e(content):
    manifest = (
        f'<a:ASiCManifest xmlns:a="http://uri.etsi.org/02918/v1.2.1#" xmlns="{XMLDSIG}">'
        '<a:SigReference URI="META-INF/signature1.p7s"/>'
        f'<a:DataObjectReference URI="my%20site.pdf">{digest(content)}</a:DataObjectReference></a:ASiCManifest>'
    ).encode()
    signature = OTHER.cades(manifest, detached=True)
    return zipped(
        {"my site.pdf": content, "META-INF/ASiCManifest1.xml": manifest, "META-INF/signature1.p7s": signature}
    )


def xades(content):
    """Written in canonical form by hand, so that what is signed does not come from the code under test."""
    properties = f'<SignedProperties xmlns="{XMLDSIG}" Id="p">Signed</SignedProperties>'
    info = (
        f'<SignedInfo xmlns="{XMLDSIG}">'
        '<CanonicalizationMethod Algorithm="http://www.w3.org/2001/10/xml-exc-c14n#"></CanonicalizationMethod>'
        '<SignatureMethod Algorithm="http://www.w3.org/2001/04/xmldsig-more#rsa-sha256"></SignatureMethod>'
        f'<Reference URI="site.pdf">{digest(content)}</Reference>'
        f'<Reference URI="#p">{digest(properties.encode())}</Reference></SignedInfo>'
    )
    raw = OTHER.key.sign(info.encode(), padding.PKCS1v15(), hashes.SHA256()), OTHER.certificate.public_bytes(DER)
    value, certificate = (base64.b64encode(part).decode() for part in raw)
    body = (
        f"{info}<SignatureValue>{value}</SignatureValue><KeyInfo><X509Data><X509Certificate>{certificate}"
        f"</X509Certificate></X509Data></KeyInfo><Object>{properties}</Object>"
    ).replace(f' xmlns="{XMLDSIG}"', "")
    return zipped({"site.pdf": content, "META-INF/signatures0.xml": f'<Signature xmlns="{XMLDSIG}">{body}</Signature>'})


WRAPPERS = {
    "der": OTHER.cades,
    "ber": ber,
    "base64": lambda content: base64.encodebytes(OTHER.cades(content)),
    "base64-bom": lambda content: base64.encodebytes(OTHER.cades(content)).decode().encode("utf-8-sig"),
    "base64-utf16": lambda content: base64.encodebytes(OTHER.cades(content)).decode().encode("utf-16"),
    "twice": lambda content: AUTHOR.cades(OTHER.cades(content)),
    "asic-s": lambda content: zipped({"a.pdf": content, "META-INF/signature.p7s": OTHER.cades(content, True)}),
    "asic-e": asic_e,
    "zip": lambda content: zipped({"a.pdf": content, "a.pdf.p7s": OTHER.cades(content, True), "b.pdf": b"%PDF-"}),
}


@pytest.mark.parametrize("kind", WRAPPERS)
def test_a_container_is_opened_and_its_signature_checked(report, tmp_path, kind):
    (path := tmp_path / "wrapped").write_bytes(WRAPPERS[kind](report.read_bytes()))
    run = verify(path)
    assert (run.exit_code, "Container wrapped: Other" in run.output) == (0, True)
    assert {change.cause for change in normcheck.compare(path, report).changes} == {"none"}


@pytest.mark.parametrize("kind", ["asic-s", "asic-e", "xades"])
def test_another_report_put_into_a_container_is_found(report, unsigned, tmp_path, kind):
    with zipfile.ZipFile(io.BytesIO(WRAPPERS.get(kind, xades)(unsigned.read_bytes()))) as old:
        files = {name: report.read_bytes() if name.endswith(".pdf") else old.read(name) for name in old.namelist()}
    (path := tmp_path / "swapped").write_bytes(zipped(files))
    assert [signature.intact for signature in normcheck.verify(path).signatures] == [True, False]


def test_an_xades_signature_is_listed_as_not_checked(report, tmp_path):
    (path := tmp_path / "site.asice").write_bytes(xades(report.read_bytes()))
    run = verify(path)
    assert (run.exit_code, run.output.count("The signer is trusted")) == (3, 1)
    assert all(text in run.output for text in ("site.asice: Other", "NOT CHECKED", "XAdES"))


def test_a_signature_of_another_file_beside_the_report_is_not_counted(report, unsigned, tmp_path):
    (tmp_path / "site.pdf.p7s").write_bytes(OTHER.cades(b"a letter", detached=True))
    for source, code in ((report, 0), (unsigned, 3)):
        (tmp_path / "site.pdf").write_bytes(source.read_bytes())
        run = verify(tmp_path / "site.pdf")
        assert (run.exit_code, "site.pdf.p7s lies beside the report but does not sign" in run.output) == (code, True)


def test_a_detached_signature_is_found_from_either_file(unsigned, report, tmp_path):
    pdf, p7s = tmp_path / "site.pdf", tmp_path / "site.pdf.p7s"
    p7s.write_bytes(OTHER.cades(unsigned.read_bytes(), detached=True))
    assert "named site.pdf" in verify(p7s).output
    pdf.write_bytes(unsigned.read_bytes())
    assert (verify(pdf).exit_code, verify(p7s).exit_code, verify(p7s, []).exit_code) == (0, 0, 3)
    assert cli("verify", p7s, "-o", pdf).exit_code == 2
    assert [cli("check", unsigned.with_suffix(".xlsx"), "-o", path).exit_code for path in (pdf, p7s)] == [2, 2]
    pdf.write_bytes(report.read_bytes())
    assert verify(p7s).exit_code == 1


def test_a_dstu_container_names_its_signer_and_where_to_check(report, tmp_path):
    (path := tmp_path / "site.pdf.p7s").write_bytes(as_dstu(OTHER.cades(report.read_bytes())))
    run = verify(path)
    assert (run.exit_code, "p7s: Other" in run.output, "czo.gov.ua/verify" in run.output) == (3, True, True)
    with pytest.raises(normcheck.InputError, match="Sign the PDF first"):
        signed(path, AUTHOR, tmp_path, "checked")
    path.write_bytes(path.read_bytes()[:5000])
    assert "damaged" in verify(path).output


@needs_public
@pytest.mark.parametrize(
    ("name", "checked"),
    [
        ("dss-onefile-ok.asice", True),
        ("dss-onefile-ok.asics", True),
        ("uapki-cades-bes-attached-data.p7s", False),
        ("uapki-cades-t-attached-data.p7s", False),
    ],
)
def test_other_peoples_containers(name, checked):
    from normcheck.reports.signing.container_signatures import check_container_signatures
    from normcheck.reports.signing.containers import unwrap_containers
    from normcheck.reports.signing.trust import Trust

    (wrapping,) = unwrap_containers(PUBLIC / "containers" / name).wrappings
    (signature,) = check_container_signatures(wrapping, Trust())
    assert (signature.intact, signature.checked, signature.trusted) == (True, checked, False)
    run = cli("verify", PUBLIC / "containers" / name)
    assert (run.exit_code, signature.signer in run.output) == (2, True)
