"""The guard, on every route; and what a request may not do even with the cookie."""

import pytest
from books import CABLE, write_book
from page_helpers import ORIGIN, PORT, REGISTER, Visitor

from normcheck.inputs import limits

MARKUP = "<img src=x onerror=alert(1)>{{7*7}}\"'"


@pytest.fixture
def visitor(tmp_path):
    return Visitor(tmp_path)


def routes_of(site):
    """Every method of every route, and an address that is none."""
    samples = {"filename": "app.css", "name": "cable-fire", "label": "document", "number": 0}
    found = [(method, "/nowhere") for method in ("GET", "POST")]
    for rule in site.url_map.iter_rules():
        path = rule.build({name: samples[name] for name in rule.arguments})[1]
        found += [(method, path) for method in rule.methods]
    assert len(found) > 80
    return found


def statuses(visitor, client, base_url=ORIGIN, methods=None, **arguments):
    routes = [route for route in routes_of(visitor.site) if not methods or route[0] in methods]
    answers = [client.open(path, method=method, base_url=base_url, **arguments) for method, path in routes]
    assert all("default-src 'none'" in answer.headers["Content-Security-Policy"] for answer in answers)
    assert not any("Set-Cookie" in answer.headers or b"register" in answer.data for answer in answers)
    return {answer.status_code for answer in answers}


@pytest.mark.parametrize("cookie", [None, "", "wrong", "ї"])
def test_every_route_needs_the_cookie(visitor, cookie):
    visitor.drop(REGISTER)
    stranger = visitor.site.test_client()
    if cookie is not None:
        stranger.set_cookie(f"normcheck-{PORT}", cookie, domain="127.0.0.1")
    for token in ("", "wrong", "ї"):
        assert statuses(visitor, stranger, headers={"Origin": ORIGIN}, query_string={"token": token}) == {403}
    assert visitor.desk.audit.files and not visitor.desk.stopped.is_set()


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://example.invalid"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{PORT + 1}"},
        {"Origin": f"https://127.0.0.1:{PORT}"},
        {"Origin": ORIGIN, "Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_every_route_refuses_another_site_even_with_the_cookie(visitor, headers):
    assert statuses(visitor, visitor.client, headers=headers) == {403}


@pytest.mark.parametrize("host", [f"example.invalid:{PORT}", f"127.0.0.1.example.invalid:{PORT}", "127.0.0.1:1"])
def test_every_route_refuses_another_host_even_with_the_cookie_and_the_token(visitor, host):
    cookie = visitor.client.get_cookie(f"normcheck-{PORT}", domain="127.0.0.1")
    headers = {"Cookie": f"{cookie.key}={cookie.value}", "Origin": f"http://{host}"}
    bare, token = visitor.site.test_client(use_cookies=False), visitor.guard.address.partition("?")[2]
    assert bare.get("/", base_url=ORIGIN, headers=headers | {"Origin": ORIGIN}).status_code == 200
    assert statuses(visitor, bare, f"http://{host}", headers=headers, query_string=token) == {403}


def test_a_post_must_name_its_origin(visitor):
    assert statuses(visitor, visitor.client, methods=["POST"]) == {403}


def test_the_token_buys_a_cookie_as_often_as_needed_and_nothing_else(visitor):
    token = visitor.guard.address.partition("=")[2]
    for _ in range(2):
        answer = visitor.site.test_client().get(visitor.guard.address)
        cookie = answer.headers["Set-Cookie"]
        assert answer.location == "/" and "HttpOnly" in cookie and "SameSite=Strict" in cookie and token not in cookie
    assert visitor.site.test_client().get(f"{ORIGIN}/key?token={token}").status_code == 403


@pytest.mark.parametrize("with_files", [False, True])
def test_no_route_breaks_on_an_empty_request(visitor, with_files):
    for method, path in routes_of(visitor.site):
        if with_files and not visitor.desk.audit.files:
            visitor.drop(REGISTER)
        if method in ("GET", "POST"):
            (visitor.get if method == "GET" else visitor.post)(path)
            assert visitor.status in (200, 400, 404), path


def test_no_path_in_a_request_is_read_or_written(visitor, tmp_path):
    secret = tmp_path / "secret.csv"
    secret.write_text("id,insulation\nSECRET,paper\n")
    for path in (
        f"/download/{secret}",
        "/download/..%2f..%2fsecret.csv",
        "/static/../guard.py",
        "/static/..%5csite.py",
    ):
        answer = visitor.client.get(path, base_url=ORIGIN, follow_redirects=True)
        assert answer.status_code == 404
    visitor.post("/", files=str(secret))
    assert "No file was chosen" in visitor.alert
    for name in (str(secret), "../../secret.csv"):
        visitor.drop((REGISTER.read_bytes(), name))
        visitor.post("/check")
        assert [file.name for file in visitor.desk.audit.files] == ["secret.csv"]
    assert "SECRET" in secret.read_text()
    assert [path.name for path in visitor.desk.scratch.path.iterdir()] == ["lock"]


def test_users_text_stays_text(visitor, tmp_path):
    rows = [CABLE | {"id": MARKUP, "description": MARKUP, MARKUP: MARKUP}, CABLE | {"length_m": MARKUP}]
    book = write_book(tmp_path / "book.xlsx", {"cable_fire": rows}, None)
    visitor.drop((book.read_bytes(), "a&b {{7+7}} '.xlsx"))
    visitor.post("/check", keep_going="1")
    for path in ("/columns", "/problems", "/problems/0", "/results/cable-fire", "/results/cable-fire/0"):
        visitor.get(path)
        assert MARKUP in visitor.page.text_content() and not visitor.page.xpath("//*[@onerror]"), path
    for path in ("/", "/assumptions", "/results", "/results/cable-fire", "/report"):
        visitor.get(path, search=MARKUP, sort=MARKUP, verdict=MARKUP, page=MARKUP)
        assert not visitor.page.xpath("//*[@onerror]"), path
    assert "a&b {{7+7}} '.xlsx" in visitor.page.text_content()


def test_an_upload_has_the_limit_of_the_command_line(visitor, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1 << 20)
    visitor.drop((bytes((1 << 20) + 1), "large.csv"))
    assert visitor.alert.startswith("large.csv: ") and "1 MB" in visitor.alert and not visitor.desk.audit.files
