"""A server as a user starts it, and a client for one that lives in the test's own process."""

import io
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import openpyxl
from books import CASES
from lxml import html

from normcheck.app.flask_app import create_app
from normcheck.app.guard import RequestGuard
from normcheck.app.session import Session
from normcheck.app.temporary_files import ScratchFolder

REGISTER, SETTINGS = CASES / "register" / "register.xlsx", CASES / "register" / "settings.xlsx"
PORT = 8123
ORIGIN = f"http://127.0.0.1:{PORT}"


@contextmanager
def launched(temporary, *arguments):
    """The process and the address that it prints. Its temporary files go under `temporary`."""
    environment = os.environ | {"TMPDIR": str(temporary), "PYTHONIOENCODING": "utf-8", "NORMCHECK_DEBUG": "1"}
    command = [sys.executable, "-m", "normcheck", "app", "--no-browser", *arguments]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, encoding="utf-8") as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()
            process.wait(30)


def edited_register(**cells):
    """The register's bytes, with these cells of its first sheet changed."""
    book, stream = openpyxl.load_workbook(REGISTER), io.BytesIO()
    for address, value in cells.items():
        book.worksheets[0][address] = value
    book.save(stream)
    return stream.getvalue()


def upload(file, name=None):
    return (io.BytesIO(file), name) if isinstance(file, bytes) else (io.BytesIO(file.read_bytes()), name or file.name)


def text_of(element):
    return re.sub(r"\s+", " ", element.text_content()).strip()


class Visitor:
    """Follows redirects and waits out jobs, as a browser would. `page` is the last one shown."""

    waits = True

    def __init__(self, temporary):
        self.desk, self.guard = Session(ScratchFolder(temporary)), RequestGuard(PORT)
        self.site = create_app(self.desk, self.guard)
        self.client = self.site.test_client()
        self._arrive(self.client.get(self.guard.address))

    def _arrive(self, response):
        while response.status_code == 303:
            if response.location == "/work" and self.waits and self.desk.job:
                self.desk.job.wait(120)
            response = self.client.get(response.location, base_url=ORIGIN)
        self.status, self.path = response.status_code, response.request.path
        if response.mimetype == "text/html":
            self.page = html.fromstring(response.text)
            assert self.status < 500 and "A fault in normcheck" not in self.alert, self.alert
        return response

    def get(self, path, **query):
        return self._arrive(self.client.get(path, base_url=ORIGIN, query_string=query))

    def post(self, path, fields=None, **more):
        data = (fields or {}) | more
        return self._arrive(self.client.post(path, base_url=ORIGIN, headers={"Origin": ORIGIN}, data=data))

    def drop(self, *files):
        self.post("/", files=[upload(file) if isinstance(file, Path) else upload(*file) for file in files])

    def submit(self, changes=None, **more):
        """The form of this page that has fields, with what it holds and these changes."""
        form = max(self.page.forms, key=lambda form: len(form.form_values()))
        fields = dict(form.form_values()) | (changes or {}) | more
        self.post(form.action, {name: value for name, value in fields.items() if value is not None})

    def field(self, label):
        """The name of the first field whose label begins so."""
        found = next(each for each in self.page.iter("label") if text_of(each).startswith(label))
        return self.page.get_element_by_id(found.get("for")).name

    def texts(self, path):
        return [text_of(element) for element in self.page.xpath(path)]

    @property
    def heading(self):
        return self.texts("//h1")[0]

    @property
    def alert(self):
        return " ".join(self.texts("//*[@role='alert']"))

    def made(self, kind, language="en"):
        self.post("/report", kind=kind, language=language)
        return self.get("/download/document").data
