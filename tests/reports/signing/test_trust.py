"""Whose signature counts, whose time, and what `sign` takes."""

import io
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from asn1crypto import tsp
from books import cli
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ed25519
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import signers
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext
from signers import NOW, failing_report, party, rsa_key, signed, signed_elsewhere

import normcheck
from normcheck.reports.signing.signatures import check_pdf_signatures

LONG_AGO = (-900, -400)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return failing_report(tmp_path_factory.mktemp("trust"))


@pytest.fixture(scope="module")
def clock():
    return party("Clock", purpose="TIME_STAMPING", days=(-1000, 1), key=rsa_key())


def judged(path, trusted=(), clocks=()):
    (signature,) = check_pdf_signatures(
        path.read_bytes(), *([each.signer.signing_cert for each in side] for side in (trusted, clocks))
    )
    assert signature.intact
    return signature


@pytest.mark.parametrize(
    ("issuer", "trusted"),
    [
        ({"ca": True}, True),
        ({}, False),
        ({"uses": ["digital_signature", "key_cert_sign"]}, False),
        ({"ca": True, "uses": ["digital_signature"]}, False),
        ({"ca": True, "days": LONG_AGO}, False),
    ],
)
def test_only_a_current_ca_may_issue(report, tmp_path, issuer, trusted):
    root = party("Issuer", **issuer)
    assert judged(signed(report, party("Approver", root), tmp_path), [root]).trusted == trusted


@pytest.mark.parametrize("ca", [True, False])
def test_only_a_ca_may_issue_further_down(report, tmp_path, ca):
    root = party("Root", ca=True)
    assert judged(signed(report, party("Approver", party("Between", root, ca=ca)), tmp_path), [root]).trusted == ca


@pytest.mark.parametrize("depth", [0, 1])
def test_a_ca_may_limit_how_far_down_it_vouches(report, tmp_path, depth):
    root = party("Root", ca=True, depth=depth)
    signer = party("Approver", party("Between", root, ca=True))
    assert judged(signed(report, signer, tmp_path), [root]).trusted == bool(depth)


def test_an_expired_certificate_is_not_trusted_nor_renewed_by_its_own_key(report, tmp_path):
    old = party("Signer", days=LONG_AGO)
    assert judged(signed_elsewhere(report, old, tmp_path), [old]).doubt == "expired"
    assert judged(signed(report, party("Signer", key=old.key), tmp_path), [old]).doubt == "unknown"


@pytest.mark.parametrize(("day", "trusted"), [(-500, True), (-300, False)])
def test_a_trusted_timestamp_keeps_an_old_signature_good(report, tmp_path, clock, day, trusted):
    old = party("Signer", days=LONG_AGO)
    path = signed_elsewhere(report, old, tmp_path, clock=clock.clock(day))
    found = judged(path, [old], [clock])
    assert (found.trusted, found.timestamped) == (trusted, True)
    assert abs(found.time - NOW - timedelta(day)) < timedelta(seconds=1)
    assert not judged(path, [old]).trusted
    run = cli("verify", path, "--trust", old.pem(tmp_path), "--trust-time", clock.pem(tmp_path))
    assert run.exit_code == (0 if trusted else 3)


def test_so_does_a_later_timestamp_of_the_whole_document(report, tmp_path, clock):
    old = party("Signer", days=LONG_AGO)
    path = signed_elsewhere(report, old, tmp_path)
    writer = IncrementalPdfFileWriter(io.BytesIO(path.read_bytes()))
    path.write_bytes(signers.PdfTimeStamper(clock.clock(-500)).timestamp_pdf(writer, "sha256").getvalue())
    assert judged(path, [old], [clock]).trusted


def test_a_signer_cannot_stamp(report, tmp_path):
    old, colleague = (party(name, days=LONG_AGO, key=rsa_key()) for name in ("Signer", "Colleague"))
    own_issue = party("Clock", old, purpose="TIME_STAMPING", days=LONG_AGO, key=colleague.key)
    for stamper in (old, colleague, own_issue):
        found = judged(signed_elsewhere(report, old, tmp_path, clock=stamper.clock(-500)), [old, colleague], [old])
        assert (found.trusted, found.timestamped) == (False, False)


def test_trust_for_time_is_for_time_alone(report, tmp_path, clock):
    root = party("Root", ca=True)
    server = party("Clock", root, purpose="TIME_STAMPING", key=clock.key)
    found = judged(signed_elsewhere(report, party("Customer", root), tmp_path, clock=server.clock()), [], [root])
    assert (found.trusted, found.timestamped) == (False, True)
    assert judged(signed_elsewhere(report, clock, tmp_path), [clock]).doubt == "not-for-signing"


def test_one_key_in_several_roles_is_said(report, tmp_path):
    first = party("Author")
    second = party("Approver", key=first.key)
    path = signed(signed(report, first, tmp_path), second, tmp_path, "approved")
    run = cli("verify", path, "--trust", first.pem(tmp_path), "--trust", second.pem(tmp_path))
    assert (run.exit_code, "One key signed several roles" in run.output) == (0, True)


@pytest.mark.parametrize(
    "kind", [{"uses": ["key_agreement"]}, {"ca": True}, {"purpose": "TIME_STAMPING"}, {"purpose": "SERVER_AUTH"}]
)
def test_a_certificate_for_something_else_is_refused(report, tmp_path, kind):
    with pytest.raises(normcheck.InputError, match="not for signing"):
        signed(report, party("Other", **kind), tmp_path)


@pytest.mark.parametrize("make", [ed25519.Ed25519PrivateKey.generate, rsa_key, lambda: None], ids=["ed", "rsa", "ec"])
def test_each_kind_of_key_signs_as_another_validator_expects(report, tmp_path, make):
    who = party("Signer", key=make(), uses=["digital_signature", "content_commitment"])
    path = signed(report, who, tmp_path)
    (embedded,) = PdfFileReader(io.BytesIO(path.read_bytes())).embedded_signatures
    assert validate_pdf_signature(embedded, ValidationContext([who.signer.signing_cert])).bottom_line
    assert judged(path, [who]).trusted


@pytest.mark.filterwarnings("ignore:Attribute's length")
def test_a_name_is_limited_in_characters(report, tmp_path):
    name = ("Прізвище-Подвійне Ім’я По-батькові " * 2)[:64]
    public = normcheck.keygen(tmp_path / "a.p12", name=name, organisation=name, passphrase="пароль")
    assert [part.value for part in x509.load_pem_x509_certificate(public.read_bytes()).subject] == [name, name]
    normcheck.sign(report, tmp_path / "s.pdf", role="checked", key=tmp_path / "a.p12", passphrase="пароль")
    (signature,) = normcheck.verify(tmp_path / "s.pdf", public).signatures
    assert (signature.signer, signature.trusted) == (f"{name}, {name}", True)
    for wrong in (name + "я", " "):
        with pytest.raises(normcheck.InputError, match="64 characters"):
            normcheck.keygen(tmp_path / "b.p12", name=wrong, passphrase="пароль")


@pytest.fixture
def server(clock, monkeypatch):
    """A timestamp server on the loopback interface, which also answers as a proxy. `answer` makes its reply."""
    state = SimpleNamespace(paths=[], answer=lambda query: clock.clock().request_tsa_response(query).dump())

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            state.paths.append(self.path)
            reply = state.answer(tsp.TimeStampReq.load(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(reply)

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=[0.01], daemon=True).start()
        state.url = f"http://127.0.0.1:{listening.server_port}/"
        yield state
        listening.shutdown()


def test_granted_with_mods_is_granted(report, tmp_path, server, clock):
    def answer(query):
        token = clock.clock().request_tsa_response(query)["time_stamp_token"]
        return tsp.TimeStampResp({"status": {"status": "granted_with_mods"}, "time_stamp_token": token}).dump()

    server.answer = answer
    assert judged(signed(report, party("Signer"), tmp_path, timestamp_url=server.url), [], [clock]).timestamped


def test_the_systems_proxy_is_used(report, tmp_path, server, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", server.url)
    signed(report, party("Signer"), tmp_path, timestamp_url=f"{server.url}time")
    assert server.paths == [f"{server.url}time"]  # Only a proxy is given the whole address.


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ("nonce", "another request"),
        ("imprint", "another request"),
        ("signature", "does not hold"),
        ("certificate", "not a current one for timestamping"),
        ("date", "not a current one for timestamping"),
        ("rejection", "refused"),
        ("page", "not a timestamp"),
    ],
)
def test_a_worthless_timestamp_is_refused(report, tmp_path, server, clock, flaw, said):
    def answer(query):
        if flaw == "nonce":
            query["nonce"] = 1
        if flaw == "imprint":
            query["message_imprint"]["hashed_message"] = bytes(32)
        stamper = party("Anyone", key=clock.key) if flaw == "certificate" else clock
        reply = stamper.clock(9 * (flaw == "date")).request_tsa_response(query).dump()
        spoilt = {"signature": reply[:-4] + bytes(4), "rejection": bytes.fromhex("30053003020102"), "page": b"<html>"}
        return spoilt.get(flaw, reply)

    server.answer = answer
    with pytest.raises(normcheck.InputError, match=said):
        signed(report, party("Signer"), tmp_path, timestamp_url=server.url)
    assert not list(tmp_path.glob("*.pdf"))


@pytest.mark.parametrize(
    "form",
    [
        "http://me:s3cret@{}",
        "http://me:s3cret@s3cret@{}",
        "http://me:s3cret/s3cret@{}",
        "http://me:s3cret#@{}",
        "me:s3cret@{}",
        "http://{}?password=s3cret",
        "http://{}a b?password=s3cret",
    ],
)
def test_no_message_shows_the_servers_password(report, tmp_path, server, form):
    server.answer, place = lambda _: b"<html>", server.url.removeprefix("http://")
    with pytest.raises(normcheck.InputError, match="No timestamp") as caught:
        signed(report, party("Signer"), tmp_path, timestamp_url=form.format(place))
    assert place in str(caught.value) and "s3cret" not in str(caught.value) + repr(caught.value.problems)
