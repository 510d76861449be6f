"""The real server: starting, stopping and temporary files."""

import re
import signal
import socket
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from page_helpers import launched

from normcheck.app.server import listen
from normcheck.app.temporary_files import PREFIX, ScratchFolder


def folders(home):
    return set(home.glob(f"{PREFIX}*"))


def test_it_listens_on_loopback_only():
    with listen(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_a_busy_port_a_killed_run_and_stop(tmp_path):
    with launched(tmp_path) as (killed, _):
        killed.kill()
    (stale,) = folders(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as other:
        busy = other.getsockname()[1]
        with launched(tmp_path, "--port", str(busy)) as (process, address):
            origin, port = re.fullmatch(r"(http://127\.0\.0\.1:(\d+))/\?token=[\w-]{43}", address).groups()
            assert int(port) != busy and str(busy) in process.stdout.readline()
            assert len(folders(tmp_path)) == 1 and not stale.exists()
            browser = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
            with pytest.raises(HTTPError, match="403"):
                browser.open(origin)
            assert b"Drop your files" in browser.open(address).read()
            assert b"has stopped" in browser.open(Request(f"{origin}/stop", b"", {"Origin": origin})).read()
            assert process.wait(60) == 0 and not folders(tmp_path)


@pytest.mark.skipif(not hasattr(signal, "SIGHUP"), reason="Windows closes a console in another way")
def test_closing_the_terminal_removes_the_temporary_files(tmp_path):
    with launched(tmp_path) as (process, _):
        assert folders(tmp_path)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 0 and not folders(tmp_path)


def test_the_folder_of_a_run_that_goes_on_is_left_alone(tmp_path):
    first, second = ScratchFolder(tmp_path), ScratchFolder(tmp_path)
    assert folders(tmp_path) == {first.path, second.path}
    first.remove()
    assert folders(tmp_path) == {second.path}
