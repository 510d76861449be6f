import io
import json
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pikepdf
import pytest
from asn1crypto import keys, tsp
from asn1crypto import x509 as asn1_x509
from books import CABLE, TUNNEL, cli, write_book
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign.timestamps import DummyTimeStamper

import normcheck

SECRET = {"NORMCHECK_PASSPHRASE": "secret"}
ROLES = ("prepared", "checked", "approved")


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    """A report, a key for each role, and a copy after each signature."""
    folder = tmp_path_factory.mktemp("desk")
    sheets = {"cable_fire": [CABLE | {"length_m": 1000}], "tunnel_lining": [TUNNEL | {"trials": 50_000}]}
    last = folder / "report.pdf"
    assert cli("check", write_book(folder / "report.xlsx", sheets), "--seed", 7, "--as-of", "2030-01-01").exit_code == 1
    for role in ROLES:
        key, signed = folder / f"{role}.p12", folder / f"{role}.pdf"
        assert cli("keygen", "-o", key, "--name", f"Ключ {role}", env=SECRET).exit_code == 0
        assert cli("sign", last, "--role", role, "--key", key, "-o", signed, env=SECRET).exit_code == 0
        last = signed
    return folder


def verify(desk, path, trusted=ROLES):
    return cli("verify", path, *(part for role in trusted for part in ("--trust", desk / f"{role}.pem")))


def test_three_signatures_all_hold(desk):
    found = normcheck.verify(desk / "approved.pdf", desk.glob("*.pem"))
    assert [(s.role, s.signer, s.intact, s.trusted) for s in found.signatures] == [
        (r, f"Ключ {r}", True, True) for r in ROLES
    ]
    assert all(abs(s.time - datetime.now(UTC)) < timedelta(days=1) for s in found.signatures)
    assert (found.faults, found.pages_compared, found.verdict) == ((), True, "fail")
    assert verify(desk, desk / "approved.pdf").exit_code == 0


def test_unsigned_or_untrusted_is_unproven(desk):
    assert verify(desk, desk / "report.pdf").exit_code == 3
    run = verify(desk, desk / "checked.pdf", ["prepared"])
    assert (run.exit_code, run.output.count("NOT TRUSTED")) == (3, 1)


@pytest.mark.parametrize("place", [0.02, 0.2, 0.4, 0.6, 0.8, 0.97])
def test_a_flipped_byte_is_found(desk, tmp_path, place):
    data = bytearray((desk / "prepared.pdf").read_bytes())
    data[int(place * (desk / "report.pdf").stat().st_size)] ^= 1
    (tmp_path / "flipped.pdf").write_bytes(data)
    assert verify(desk, tmp_path / "flipped.pdf").exit_code == 1


@pytest.mark.parametrize("signed", ["prepared", "approved"])
def test_a_page_changed_after_signing_is_found_and_cannot_be_signed_on(desk, tmp_path, signed):
    writer = IncrementalPdfFileWriter(io.BytesIO((desk / f"{signed}.pdf").read_bytes()))
    writer.add_stream_to_page(0, writer.add_object(generic.StreamObject(stream_data=b"1 g 50 600 400 60 re f")))
    with (changed := tmp_path / "changed.pdf").open("wb") as stream:
        writer.write(stream)
    run = verify(desk, changed)
    assert (run.exit_code, "CHANGED" in run.output) == (1, True)
    assert cli("sign", changed, "--role", "checked", "--key", desk / "checked.p12", env=SECRET).exit_code == 2


def swap_workbook(pdf):
    pdf.attachments["report.xlsx"].obj.EF.F.write(b"id;insulation;length_m;service_year\nL-1;paper;1;1\n")


def forge_results(pdf):
    results = json.loads(pdf.attachments["results.json"].get_file().read_bytes())
    results["results"][0] |= {"verdict": "pass", "value": 1e-7}
    pdf.attachments["results.json"].obj.EF.F.write(json.dumps(results).encode())


def forge_page(pdf):
    stream = pdf.pages[0].Contents
    assert b"FAIL" in stream.read_bytes()
    stream.write(stream.read_bytes().replace(b"FAIL", b"PASS"))


@pytest.mark.parametrize("name", ["report", "approved"])
@pytest.mark.parametrize(
    ("forge", "fault"),
    [(swap_workbook, "workbook-swapped"), (forge_results, "results-differ"), (forge_page, "pages-differ")],
)
def test_forgeries_are_found_with_or_without_a_signature(desk, tmp_path, name, forge, fault):
    with pikepdf.open(desk / f"{name}.pdf") as pdf:
        forge(pdf)
        pdf.save(tmp_path / "forged.pdf")
    assert normcheck.verify(tmp_path / "forged.pdf").faults == (fault,)
    assert verify(desk, tmp_path / "forged.pdf").exit_code == 1


@pytest.mark.parametrize(
    ("report", "key", "passphrase", "said"),
    [
        ("report.pdf", "prepared.p12", "wrong", "passphrase is wrong"),
        ("report.pdf", "prepared.pem", "secret", "not a PKCS#12 key"),
        ("prepared.pdf", "prepared.p12", "secret", "signed already"),
        ("report.xlsx", "prepared.p12", "secret", "normcheck report"),
    ],
)
def test_refusals_to_sign_write_nothing(desk, tmp_path, report, key, passphrase, said):
    arguments = desk / report, "--role", "prepared", "--key", desk / key, "-o", tmp_path / "out.pdf"
    run = cli("sign", *arguments, input=f"{passphrase}\n", env={"NORMCHECK_PASSPHRASE": None})
    assert (run.exit_code, said in run.output, list(tmp_path.iterdir())) == (2, True, [])


def test_a_signed_report_or_a_key_is_never_overwritten(desk):
    assert cli("check", desk / "report.xlsx", "-o", desk / "approved.pdf").exit_code == 2
    assert cli("keygen", "-o", desk / "prepared.p12", "--name", "Again", env=SECRET).exit_code == 2


@pytest.fixture
def time_server(tmp_path, monkeypatch):
    """A stand-in RFC 3161 server on the loopback interface. Any path but / is an error."""
    key, name, now = rsa.generate_private_key(65537, 2048), x509.Name.from_rfc4514_string("CN=Clock"), datetime.now(UTC)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.ExtendedKeyUsage([x509.ExtendedKeyUsageOID.TIME_STAMPING]), critical=True)
        .sign(key, hashes.SHA256())
    )
    (tmp_path / "clock.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    der = serialization.Encoding.DER
    stamper = DummyTimeStamper(
        asn1_x509.Certificate.load(certificate.public_bytes(der)),
        keys.PrivateKeyInfo.load(
            key.private_bytes(der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        ),
    )

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            request = tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"])))
            if self.path != "/":
                self.send_error(503)
                return
            self.send_response(200)
            self.send_header("Content-Type", "application/timestamp-reply")
            self.end_headers()
            self.wfile.write(stamper.request_tsa_response(request).dump())

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_timestamp_counts_only_if_its_server_is_trusted(desk, tmp_path, time_server):
    arguments = (
        "sign",
        desk / "report.pdf",
        "--role",
        "prepared",
        "--key",
        desk / "prepared.p12",
        "-o",
        tmp_path / "s.pdf",
    )
    failed = cli(*arguments, "--timestamp-url", time_server + "down", env=SECRET)
    assert (failed.exit_code, "No timestamp" in failed.output, (tmp_path / "s.pdf").exists()) == (2, True, False)
    assert cli(*arguments, "--timestamp-url", time_server, env=SECRET).exit_code == 0
    for clock in ([], [tmp_path / "clock.pem"]):
        (signature,) = normcheck.verify(tmp_path / "s.pdf", [desk / "prepared.pem", *clock]).signatures
        assert (signature.intact, signature.trusted, signature.timestamped) == (True, True, bool(clock))
