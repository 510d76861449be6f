"""The whole journey in Chromium, from a register with no settings to a verified report."""

import json
import os
import re
import shutil
from importlib.util import find_spec

import pytest
from books import AS_OF, CASES
from page_helpers import REGISTER, edited_register, launched

import normcheck
from normcheck.words import words_in

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(
    not (CHROMIUM and find_spec("playwright") and find_spec("axe_playwright_python"))
    and not os.environ.get("NORMCHECK_NEED_BROWSER"),
    reason="it needs Chromium and the browser extra",
)
BASIS = "Assumed for this example"
# The values of the register's ready settings, by the labels of their fields.
VALUES = {
    "Hazardous current": "0.2",
    "Protection fails": "0.01",
    "Insulation ignites": "0.1",
    "Flame spreads": "0.5",
    "Mean life": "60",
    "CV of life": "0.3",
    "Required residual life": "5",
    "Ambient temperature": "25",
}
GROUPS = [
    ("cable-fire/p_spread", "0.05", "Спосіб прокладання", "у землі", "", ""),
    ("residual-life/life_mean_years", "45", "insulation", "paper", "commissioned", "<1990"),
]
DROP = """([name, bytes]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
    document.querySelector("h1").dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


class User:
    """Works by keyboard, and holds each screen against axe's rules."""

    def __init__(self, context, address, folder, language):
        self.context, self.address, self.folder, self.words = context, address, folder, words_in(language)
        self.origin, self.faults = address.partition("/?")[0], []
        context.set_default_timeout(120_000)
        context.on("request", lambda sent: sent.url.startswith((self.origin, "data:")) or self.faults.append(sent.url))
        context.on("console", lambda said: said.type == "error" and self.faults.append(said.text))
        context.on("weberror", lambda raised: self.faults.append(raised.error))
        self.open_tab()

    def open_tab(self):
        self.page = self.context.new_page()
        self.page.goto(self.address)

    def say(self, key, **arguments):
        return self.words(f"app.{key}", **arguments)

    def sees(self, heading):
        from axe_playwright_python.sync_playwright import Axe

        self.page.get_by_role("heading", name=heading).first.wait_for()
        self.page.wait_for_load_state()
        found = Axe().run(self.page)
        assert not found.violations_count, found.generate_report()
        assert not self.faults

    def press(self, role, name):
        self.page.get_by_role(role, name=name, exact=True).first.press("Enter")

    def goes(self, role, name):
        with self.page.expect_navigation():
            self.press(role, name)

    def tabs_to(self, selector):
        for _ in range(30):
            self.page.keyboard.press("Tab")
            if self.page.locator(f"{selector}:focus").count():
                return
        raise AssertionError(f"Tab does not reach {selector}")

    def downloads(self, role, name):
        with self.page.expect_download() as coming:
            self.press(role, name)
        coming.value.save_as(path := self.folder / coming.value.suggested_filename)
        return path


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    assert CHROMIUM, "Chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def user(browser, tmp_path, request):
    with launched(tmp_path) as (process, address), browser.new_context(locale=request.param) as context:
        found = User(context, address, tmp_path, request.param)
        yield found
        found.goes("link", found.say("stop.button"))
        found.sees(found.say("stop.title"))
        found.goes("button", found.say("stop.confirm"))
        assert process.wait(60) == 0 and not list(tmp_path.glob("normcheck-app-*"))


def fill_in_assumptions(user):
    page = user.page
    for label, value in VALUES.items():
        for field in page.get_by_role("textbox", name=re.compile(f"^{label}")).all():
            field.fill(value)
    page.get_by_label("Law of life", exact=True).select_option(user.words("choice.law.weibull"))
    for offered in ("pvc-thermal", "70"):
        user.press("button", offered)
    page.get_by_label("Audit date").fill(AS_OF)
    page.get_by_label("Object", exact=True).fill("Два райони")
    for key, *texts in GROUPS:
        page.get_by_text(user.say("assumptions.add")).press("Enter")
        page.select_option("#new-input", key)
        for name, text in zip(("value", "where", "is_", "and_where", "and_is", "basis"), [*texts, BASIS], strict=True):
            page.fill(f"#new-{name}", text)
        user.goes("button", "Add this line")
        user.sees("What the register does not say")
    assert page.get_by_role("row", name="Flame spreads (у землі)").locator(".figure").inner_text() == "15"


def sign_and_verify(user):
    page, say = user.page, user.say
    user.goes("link", say("tool.key"))
    user.sees(say("key.title"))
    user.tabs_to("#name")
    page.keyboard.type("Тестовий ключ")
    for field in ("#passphrase", "#again"):
        user.tabs_to(field)
        page.keyboard.type("пароль для тесту")
    page.keyboard.press("Enter")
    user.sees(say("key.made"))
    key, certificate = (user.downloads("link", say(f"key.get-{part}")) for part in ("private", "public"))
    user.goes("link", say("tool.sign"))
    page.get_by_label(user.words("role.prepared")).press("Space")
    page.set_input_files("#key", key)
    page.fill("#passphrase", "пароль для тесту")
    signed = user.downloads("button", say("sign.button"))
    user.sees(say("sign.title"))
    user.goes("link", say("tool.verify"))
    page.set_input_files("#report", signed)
    page.set_input_files("#trust", certificate)
    user.goes("button", say("verify.button"))
    user.sees(signed.name)
    assert page.get_by_role("status").inner_text() == user.words("verify.sound")
    return signed, certificate


@pytest.mark.parametrize("user", ["en"], indirect=True)
def test_from_a_register_to_a_verified_report(user):
    user.sees("Check a register")
    user.page.evaluate(DROP, ["register.xlsx", list(edited_register(E5="about 0.2"))])
    user.sees("What your columns mean")
    user.goes("button", "Confirm and continue")
    user.sees("What the register does not say")
    fill_in_assumptions(user)
    user.goes("button", "Run the check")
    user.sees("1 problem to mend")
    assert user.page.locator(".faulty").inner_text().startswith("about 0.2")

    user.page.close()
    user.context.clear_cookies()
    user.open_tab()
    user.goes("link", "Problems 1")
    user.tabs_to("input[type=file]")
    with user.page.expect_file_chooser() as chooser:
        user.page.keyboard.press("Space")
    chooser.value.set_files(REGISTER)
    user.sees("fail")

    user.goes("link", "Probability of a fire from a cable")
    user.goes("link", "ID")
    user.page.get_by_role("searchbox").fill("кл-2")
    user.goes("button", "Search")
    user.goes("link", "✗ 6 fail")
    user.sees("Probability of a fire")
    assert user.page.get_by_role("rowheader").all_inner_texts() == ["КЛ-23", "КЛ-27"]
    user.goes("link", "КЛ-27")
    user.sees("Remedy")
    assert user.page.get_by_role("img", name="КЛ-27").first.evaluate("image => image.naturalWidth") > 1000

    user.goes("link", "Report")
    settings = user.downloads("link", "Download the settings")
    user.downloads("button", "Download the PDF")
    user.sees("Download the report")
    signed, certificate = sign_and_verify(user)
    found = normcheck.verify(signed, [certificate])
    assert found.outcome == "verified" and found.results.project.object == "Два райони"

    again = normcheck.check(REGISTER, with_files=[settings], as_of=AS_OF)
    expected = json.loads((CASES / "register" / "expected.json").read_text("utf-8"))
    for results in (found.results, again):
        values = {(row.check, row.id): row.value for row in results}
        assert values == {
            (row["check"], row["id"]): pytest.approx(row["values"]["value"], rel=row["tolerance"]) for row in expected
        }


@pytest.mark.parametrize("user", ["uk"], indirect=True)
def test_a_ukrainian_browser_gets_ukrainian_and_can_compare(user):
    say = user.say
    user.sees(say("files.title"))
    user.page.get_by_role("button", name=say("example.register")).press("Enter")
    user.sees(user.words("overview.title"))
    user.goes("link", say("step.report"))
    results = user.downloads("button", say("report.get-json"))
    user.page.get_by_role("status").wait_for()
    user.goes("link", say("tool.compare"))
    for field in ("#old", "#new"):
        user.page.set_input_files(field, results)
    user.goes("button", say("compare.button"))
    user.sees(user.words("changes.no-worse"))
    user.goes("link", "English")
    user.words = words_in("en")
    user.sees(user.words("changes.no-worse"))
