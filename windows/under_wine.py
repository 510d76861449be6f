"""End-to-end tests of the Windows package under Wine. `.ci/windows` runs them; pytest alone does not collect them."""

import io
import json
import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pefile
import pytest
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart
from wine import PASSPHRASE, Wine

import normcheck

AS_OF = ("--as-of", "2026-12-21")
# Those that Windows 10 has with nothing installed.
SYSTEM_LIBRARIES = """advapi32 bcrypt bcryptprimitives cabinet comctl32 crypt32 gdi32 iphlpapi kernel32 msi ntdll ole32
oleaut32 propsys psapi rpcrt4 shell32 user32 version winmm ws2_32"""


@pytest.fixture(scope="session")
def wine():
    wine = Wine(Path(os.environ["NORMCHECK_WINE_ROOT"]), Path(os.environ["NORMCHECK_PACKAGE"]))
    yield wine
    wine.stop()


def example(wine, name, saved_as):
    return Path(shutil.copy(wine.program / "examples" / f"{name}.xlsx", wine.desk / saved_as))


def on_linux(wine, *arguments):
    environment = os.environ | {"NORMCHECK_PASSPHRASE": PASSPHRASE}
    command = [sys.executable, "-m", "normcheck", *arguments]
    done = subprocess.run(command, cwd=wine.desk, env=environment, capture_output=True, text=True)
    assert done.returncode in (0, 1, 3), done.stderr
    return done


def expect(code, run):
    assert run.code == code and "Traceback" not in run.text, run.text
    return run.text


def read_json(path):
    return json.loads(path.read_bytes())


@pytest.fixture(scope="session")
def signed(wine):
    """A Ukrainian report of every check, made and signed under Wine."""
    example(wine, "design-review-uk", "Огляд проєкту.xlsx")
    outputs = ("--json", "Огляд проєкту.json", "--xlsx", "Результати.xlsx")
    expect(0, wine.normcheck("check", "Огляд проєкту.xlsx", *AS_OF, *outputs))
    expect(0, wine.normcheck("keygen", "-o", "ключ.p12", "--name", "Тестовий ключ"))
    expect(0, wine.normcheck("sign", "Огляд проєкту.pdf", "--role", "prepared", "--key", "ключ.p12"))
    return wine.desk / "Огляд проєкту.prepared.pdf"


def test_it_needs_no_library_that_a_fresh_windows_lacks(wine):
    binaries = [path for path in wine.program.rglob("*") if path.suffix.lower() in (".exe", ".dll", ".pyd")]
    needed = set()
    for path in binaries:
        with pefile.PE(path, fast_load=True) as binary:
            binary.parse_data_directories([pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]])
            needed |= {entry.dll.decode().lower() for entry in getattr(binary, "DIRECTORY_ENTRY_IMPORT", ())}
    present = {path.name.lower() for path in binaries} | {f"{name}.dll" for name in SYSTEM_LIBRARIES.split()}
    assert "kernel32.dll" in needed
    assert {name for name in needed - present if not name.startswith("api-ms-win-")} == set()


def test_its_paths_leave_half_of_the_260_characters_to_the_user(wine):
    assert max(len(str(path.relative_to(wine.program.parent))) for path in wine.program.rglob("*")) <= 130


def test_check_gives_the_results_that_linux_gives(wine, signed):
    on_linux(wine, "check", "Огляд проєкту.xlsx", *AS_OF, "--no-pdf", "--json", "linux.json")
    here, there = (read_json(wine.desk / name)["results"] for name in ("Огляд проєкту.json", "linux.json"))
    assert len({row["check"] for row in here}) == 5
    assert [(row["id"], row["verdict"]) for row in here] == [(row["id"], row["verdict"]) for row in there]
    assert [row["value"] for row in here] == pytest.approx([row["value"] for row in there], rel=1e-9)
    assert (wine.desk / "Результати.xlsx").read_bytes().startswith(b"PK")


def test_a_batch_from_a_folder(wine):
    wine.folder(wine.desk / "Дві дільниці")
    for name in ("asset-audit", "own-records-uk"):
        example(wine, name, f"Дві дільниці/{name}.xlsx")
    expect(1, wine.normcheck("check", "Дві дільниці", "-o", "Звіти", *AS_OF))
    assert sorted(path.name for path in (wine.desk / "Звіти").iterdir()) == ["asset-audit.pdf", "own-records-uk.pdf"]


def test_brackets_are_part_of_a_name_and_a_star_is_a_pattern(wine):
    example(wine, "asset-audit", "site[1].xlsx")
    example(wine, "design-review", "site1.xlsx")
    expect(1, wine.normcheck("check", "site[1].xlsx", *AS_OF, "--no-pdf", "--json", "site.json"))
    assert read_json(wine.desk / "site.json")["source"]["name"] == "site[1].xlsx"
    expect(1, wine.normcheck("check", "site*.xlsx", *AS_OF, "--no-pdf", "--json", "sites"))
    assert sorted(path.name for path in (wine.desk / "sites").iterdir()) == ["site1.json", "site[1].json"]


_HOLD = """
import _winapi, sys
SHARE_READ, SHARE_WRITE = 1, 2
access, shared = {
    "reading": (_winapi.GENERIC_READ, SHARE_READ | SHARE_WRITE),
    "writing": (_winapi.GENERIC_READ | _winapi.GENERIC_WRITE, SHARE_READ),
}[sys.argv[2]]
_winapi.CreateFile(sys.argv[1], access, shared, 0, _winapi.OPEN_EXISTING, 0, 0)
print("held", flush=True)
sys.stdin.read()
"""


@contextmanager
def held(wine, name, how):
    """Keep a file open in another process, as a viewer or Excel would.

    A viewer lets others write to the file but not replace it. Excel lets others only read it.
    """
    (wine.desk / "hold.py").write_text(_HOLD)
    holder = wine.start(wine.python, "hold.py", name, how)
    try:
        assert holder.stdout.readline().strip() == b"held"
        yield
    finally:
        holder.stdin.close()
        holder.wait(60)


@pytest.mark.parametrize("how", ["reading", "writing"])
def test_an_output_held_open_is_a_clear_error_and_nothing_changes(wine, how):
    example(wine, "asset-audit", "audit.xlsx")
    folder = wine.folder(wine.desk / how)
    outputs = {"-o": folder / "a.pdf", "--json": folder / "a.json", "--xlsx": folder / "a.xlsx"}
    for path in outputs.values():
        path.write_bytes(b"old")
        path.chmod(0o666)
    options = [part for flag, path in outputs.items() for part in (flag, f"{how}\\{path.name}")]
    with held(wine, f"{how}\\a.xlsx", how):
        message = expect(2, wine.normcheck("check", "audit.xlsx", *AS_OF, *options))
    assert "a.xlsx" in message and "open" in message
    assert {path.name: path.read_bytes()[:9] for path in folder.iterdir()} == dict.fromkeys(
        ("a.pdf", "a.json", "a.xlsx"), b"old"
    )


def test_a_workbook_that_is_open_in_excel_is_read_and_an_old_output_replaced(wine):
    (output := wine.desk / "open.json").write_bytes(b"old")
    output.chmod(0o666)
    example(wine, "asset-audit", "open.xlsx").chmod(0o666)
    with held(wine, "open.xlsx", "writing"):
        expect(1, wine.normcheck("check", "open.xlsx", *AS_OF, "--no-pdf", "--json", "open.json"))
    assert read_json(output)["verdict"] == "fail"


def test_linux_verifies_a_report_from_windows_down_to_its_pages(wine, signed):
    found = normcheck.verify(signed, [wine.desk / "ключ.pem"])
    assert (found.faults, found.trusted, found.pages_compared) == ((), True, True)


def test_windows_verifies_and_countersigns_a_report_from_linux(wine, signed):
    example(wine, "own-records", "linux.xlsx")
    on_linux(wine, "check", "linux.xlsx", *AS_OF)
    on_linux(wine, "sign", "linux.pdf", "--role", "prepared", "--key", "ключ.p12", "-o", "once.pdf")
    expect(0, wine.normcheck("sign", "once.pdf", "--role", "checked", "--key", "ключ.p12", "-o", "twice.pdf"))
    expect(0, wine.normcheck("verify", "twice.pdf", "--trust", "ключ.pem"))
    expect(3, wine.normcheck("verify", "twice.pdf"))


def test_windows_finds_a_changed_report_altered(wine, signed):
    data = bytearray(signed.read_bytes())
    data[10] ^= 1
    (wine.desk / "changed.pdf").write_bytes(data)
    expect(1, wine.normcheck("verify", "changed.pdf", "--trust", "ключ.pem"))


class Browser:
    """A minimal HTTP client that keeps cookies and sends an Origin header."""

    def __init__(self, address):
        self.origin = address.partition("/?")[0]
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor()
        )
        self.get(address.removeprefix(self.origin))

    def get(self, path):
        with self._opener.open(self.origin + path, timeout=300) as response:
            return response.read()

    def post(self, path, **fields):
        boundary, body = encode_multipart(fields)
        headers = {"Origin": self.origin, "Content-Type": f"multipart/form-data; boundary={boundary}"}
        self._opener.open(urllib.request.Request(self.origin + path, body, headers), timeout=300).close()

    def wait(self):
        deadline = time.monotonic() + 600
        while json.loads(self.get("/work/state"))["running"]:
            assert time.monotonic() < deadline
            time.sleep(0.5)


def test_the_page_from_its_launcher_to_a_report_that_linux_verifies(wine):
    def temporary_folders():
        return [path for path in (wine.home / ".wine/drive_c/users").rglob("normcheck-app-*") if path.is_dir()]

    workbook = io.BytesIO((wine.program / "examples" / "asset-audit-uk.xlsx").read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        page = wine.start("cmd", "/c", "Open-normcheck.cmd", "--no-browser", "--port", port)
        address = page.stdout.readline().decode().strip()
    assert address.startswith("http://127.0.0.1:") and f":{port}/" not in address
    browser = Browser(address)
    browser.post("/", files=FileStorage(workbook, "Реєстр [1].xlsx"))
    browser.wait()
    assert "Реєстр [1].xlsx" in browser.get("/results").decode()
    assert b'class="typeset" src="data:image' in browser.get("/results/cable-fire/0")
    browser.post("/report", kind="pdf", language="uk")
    browser.wait()
    (wine.desk / "page.pdf").write_bytes(browser.get("/download/document"))
    assert temporary_folders()
    browser.post("/stop")
    assert (page.wait(60), temporary_folders()) == (0, [])
    found = normcheck.verify(wine.desk / "page.pdf")
    assert (found.faults, found.verdict, found.pages_compared) == ((), "fail", True)


def test_the_launcher_says_so_when_it_was_not_unzipped(wine):
    shutil.copy(wine.program / "Open-normcheck.cmd", wine.folder(wine.desk / "zipped") / "open.cmd")
    assert "Extract All" in expect(2, wine.run("cmd", "/c", "zipped\\open.cmd"))
