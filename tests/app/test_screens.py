"""The screens, without a browser."""

import base64
import json
import re
import threading

import pytest
from books import AS_OF, CABLE, ROOT, write_book
from click.testing import CliRunner
from page_helpers import REGISTER, SETTINGS, Visitor, edited_register, upload

import normcheck
from normcheck.app import audit
from normcheck.app.uploads import safe_file_name
from normcheck.app.wording import page_words
from normcheck.cli import main
from normcheck.templates.examples.files import EXAMPLES
from normcheck.words import LANGUAGES, words_in

ROWS = "//table[@class='rows']/tbody/tr/th"


@pytest.fixture
def visitor(tmp_path):
    return Visitor(tmp_path)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_results_are_those_of_the_command_line(visitor, language):
    visitor.drop(SETTINGS, REGISTER)
    assert visitor.path == "/results"
    arguments = ["check", str(REGISTER), "--with", str(SETTINGS), "--no-pdf", "--json", "-", "--lang", language]
    arguments.append("--strict")
    assert json.loads(visitor.made("json", language)) == json.loads(CliRunner().invoke(main, arguments).stdout)


@pytest.mark.parametrize(("name", "language"), list(zip(EXAMPLES, LANGUAGES * 9, strict=False)))
def test_each_example_opens_down_to_a_row(visitor, name, language):
    visitor.get("/", lang=language)
    visitor.post("/example", name=name)
    assert visitor.path == "/results"
    for check in visitor.desk.audit.results.checks:
        visitor.get(f"/results/{check}")
        visitor.get(visitor.page.xpath(f"{ROWS}/a/@href")[0])
        assert len(visitor.page.xpath("//img[@class='typeset'][string-length(@alt) > 20]")) >= 2
    for path in ("/columns", "/assumptions", "/problems", "/report"):
        visitor.get(path)
        assert (visitor.status, visitor.path) == (200, path)


def test_saving_the_forms_unchanged_changes_no_result(visitor):
    visitor.drop(REGISTER, SETTINGS)
    before = json.loads(visitor.made("json"))["results"]
    visitor.get("/columns", lang="uk")
    visitor.submit()
    visitor.submit(then="check")
    assert json.loads(visitor.made("json"))["results"] == before


def test_a_known_header_can_be_overruled_and_a_guess_needs_confirming(visitor):
    visitor.drop(REGISTER)
    assert visitor.path == "/columns" and visitor.page.xpath("//select[@class='guess']")
    visitor.get("/assumptions")
    visitor.submit(then="check")
    assert "unconfirmed" in {warning.code for warning in visitor.desk.audit.results.warnings}
    lines = len(visitor.desk.audit.results["cable-fire"])
    visitor.get("/columns")
    visitor.submit({visitor.field("Входить до лінії"): "ignore"})
    visitor.submit(then="check")
    results = visitor.desk.audit.results
    assert (lines, len(results["cable-fire"])) == (19, 27)
    assert {"unconfirmed", "assumption-unfilled"}.isdisjoint(warning.code for warning in results.warnings)
    assert list(results.checks) == ["cable-fire"]


def test_a_published_basis_goes_only_with_its_own_value(visitor):
    visitor.drop(REGISTER)
    visitor.submit()
    values = {"Material": "pvc-thermal", "Rated temperature": "75", "Ambient": "25"}
    visitor.submit({visitor.field(label): value for label, value in values.items()}, then="check", title="=1+1\x07")
    results = visitor.desk.audit.results
    bases = {line.key: line.basis for line in results.assumptions}
    assert "Ekelund" in bases["material"] and bases["rated_temperature_c"] == ""
    assert results.project.title.startswith("=1+1")
    visitor.get("/assumptions")
    visitor.submit({visitor.field("Material"): "my own"})
    assert [line.basis for line in visitor.desk.audit.surveys["en"].lines if line.value == "my own"] == [""]


def test_a_form_that_another_tab_has_outdated_saves_nothing(visitor):
    visitor.drop(REGISTER)
    old = visitor.page
    visitor.drop(SETTINGS)
    files, visitor.page = visitor.desk.audit.files, old
    visitor.submit()
    assert "nothing was saved" in visitor.alert and visitor.desk.audit.files == files


def test_a_report_page_that_another_tab_has_outdated_makes_nothing(visitor):
    visitor.drop(REGISTER, SETTINGS)
    visitor.post("/check")
    visitor.get("/report")
    old = visitor.page
    visitor.drop((edited_register(E4=9), REGISTER.name))
    visitor.post("/check")
    visitor.page = old
    visitor.submit(kind="json")
    assert "nothing was made" in visitor.alert and not visitor.desk.audit.documents


def test_problems_show_in_their_places_and_a_mended_file_keeps_the_choices(visitor):
    visitor.drop((edited_register(E5=-1, E10=-2, F7="колись"), "register.xlsx"), SETTINGS)
    assert (visitor.path, visitor.heading) == ("/problems", "3 problems to mend")
    assert visitor.texts("//section[@class='card problem']//*[@class='count']") == ["2 places"]
    places = []
    for cell in visitor.page.xpath("//td[@class='faulty']"):
        row, letters = cell.getparent(), cell.xpath("ancestor::table/thead/tr/*")
        places.append((letters[row.index(cell)].text + row[0].text, cell.text))
    assert places == [("E5", "-1"), ("E10", "-2"), ("F7", "колись")]
    visitor.post("/check", keep_going="1")
    assert visitor.path == "/results" and "not checked" in visitor.page.text_content()
    visitor.post("/files/mended", name="register.xlsx", files=upload(REGISTER, "register (2).xlsx"))
    results = visitor.desk.audit.results
    assert [source.name for source in results.sources] == ["register (2).xlsx", "settings.xlsx"]
    assert not results.problems and not results.keep_going


@pytest.mark.parametrize("data", [b"", b"%PDF-1.7", REGISTER.read_bytes()[:3000], bytes(range(256))])
def test_a_bad_file_is_named_and_disturbs_nothing(visitor, data):
    visitor.drop(REGISTER, SETTINGS)
    visitor.drop((data, "bad.xlsx"))
    assert visitor.alert.startswith("bad.xlsx: ")
    visitor.get("/results")
    assert visitor.path == "/results"


def test_nothing_made_from_earlier_files_is_offered(visitor):
    visitor.drop(REGISTER, SETTINGS)
    assert visitor.made("pdf").startswith(b"%PDF")
    visitor.post("/files/remove", name="settings.xlsx")
    assert visitor.get("/download/document").status_code == 404 and visitor.desk.report is None
    visitor.get("/results")
    assert visitor.heading == "Not checked yet"


def test_rows_sort_filter_search_and_page(visitor, tmp_path):
    lengths = {f"КЛ-{number}": 1 + number * 37 % 120 * 3 for number in range(1, 121)}
    rows = [CABLE | {"id": name, "length_m": length, "p_protection": 2e-3} for name, length in lengths.items()]
    visitor.drop(write_book(tmp_path / "book.xlsx", {"cable_fire": rows}, None))
    visitor.post("/check")
    failing = {row.id for row in visitor.desk.audit.results if row.verdict == "fail"}

    def listed(**query):
        visitor.get("/results/cable-fire", **query)
        pages = -(-int(visitor.texts("//nav[@class='pager']/span")[0].split()[-1]) // 50)
        return [name for page in range(pages) for name in page_of(page + 1, query)]

    def page_of(page, query):
        visitor.get("/results/cable-fire", page=page, **query)
        return visitor.texts(ROWS)

    assert listed(sort="id", order="up") == list(lengths)
    assert listed(sort="value") == sorted(lengths, key=lengths.get, reverse=True)
    assert 0 < len(failing) < 120 and set(listed(verdict="fail")) == failing
    assert set(listed(search="kл-11", verdict="fail")) == {name for name in failing if name.startswith("КЛ-11")}
    assert page_of(99, {"search": "nothing"}) == []


def test_a_search_for_a_section_finds_its_line(visitor):
    visitor.drop(REGISTER, SETTINGS)
    visitor.get("/results/cable-fire", search="КЛ-25")
    assert visitor.texts(ROWS) == ["Ф-4"]


def test_long_work_shows_progress_and_can_be_cancelled(visitor, monkeypatch):
    visitor.drop(REGISTER, SETTINGS)
    real, go_on = normcheck.check, threading.Event()

    def held_up(*files, progress, **options):
        def waiting(stage, share):
            progress("cable-fire", 0.25)
            go_on.wait(60)

        return real(*files, progress=waiting, **options)

    monkeypatch.setattr(audit.api, "check", held_up)
    monkeypatch.setattr(visitor, "waits", False)
    visitor.post("/check")
    assert visitor.path == "/work" and visitor.get("/work/state").json["share"] == 0.25
    visitor.post("/work/cancel")
    assert visitor.heading == "Not checked yet"
    go_on.set()
    visitor.desk.job.wait(60)
    assert visitor.desk.audit.results is None and not visitor.desk.alerts
    monkeypatch.undo()
    visitor.post("/check")
    assert visitor.path == "/results"


def test_a_key_is_never_written_and_a_wrong_passphrase_is_told(visitor, monkeypatch):
    visitor.drop(REGISTER, SETTINGS)
    old = visitor.made("pdf")
    visitor.post("/key", name="Test", organisation="", years=1, passphrase="one", again="two")
    assert "differ" in visitor.alert
    visitor.post("/key", name="Test", organisation="", years=1, passphrase="one", again="one")
    key, _ = (base64.b64decode(link.partition(",")[2]) for link in visitor.page.xpath("//a[@download]/@href"))
    real, on_disk = normcheck.sign, []

    def watched(*files, **options):
        on_disk.extend(path.read_bytes() for path in visitor.desk.scratch.path.rglob("*.*"))
        return real(*files, **options)

    monkeypatch.setattr(audit.api, "sign", watched)
    for passphrase in ("two", "one"):
        visitor.get("/sign")
        visitor.submit(role="checked", key=upload(key, "key.p12"), passphrase=passphrase)
        assert ("Cannot open the key key.p12" in visitor.alert) == (passphrase == "two")
    assert set(on_disk) == {old}
    visitor.post("/verify", report=upload(visitor.get("/download/signed").data, "signed.pdf"))
    assert visitor.texts("//p[@role='status']")[0].startswith("UNPROVEN")
    visitor.post("/verify", report=upload(b"text", "a, b.pdf"))
    assert visitor.alert.startswith("a, b.pdf is not") and not visitor.texts("//p[@role='status']")


def test_two_audits_compare(visitor):
    visitor.drop(REGISTER, SETTINGS)
    documents = []
    for day in (AS_OF, "2036-12-21"):
        visitor.get("/assumptions")
        visitor.submit(as_of=day, then="check")
        documents.append(upload(visitor.made("json"), "results.json"))
    visitor.post("/compare", old=documents[0], new=documents[1])
    assert visitor.texts("//h2")[0] == "Needs attention" and "КЛ-9" in visitor.texts(ROWS)
    visitor.post("/compare/report")
    assert visitor.get("/download/changes").data.startswith(b"%PDF")


def test_the_template_and_the_workbook_download(visitor):
    assert visitor.get("/template", check="cable-fire").data.startswith(b"PK")
    visitor.drop(REGISTER, SETTINGS)
    assert visitor.made("xlsx").startswith(b"PK")


@pytest.mark.parametrize(
    "name", ["CON", "com1.xlsx", "a" * 300 + ".xlsx", "ї" * 200 + ".xlsx", "a\0b\u202e.csv", " . "]
)
def test_any_name_becomes_one_that_a_file_can_have(tmp_path, name):
    plain = safe_file_name(name)
    (tmp_path / plain).write_bytes(b"")
    assert safe_file_name(plain) == plain and plain.endswith(".xlsx") == name.endswith(".xlsx")
    assert not re.match(r"(con|com1)\b", plain, re.IGNORECASE) and plain.isprintable()


def test_the_page_has_words_for_all_it_says_and_names_no_command():
    english = words_in("en").entries
    pages = "".join(path.read_text("utf-8") for path in (ROOT / "app" / "pages").iterdir())
    used = {f"app.{key}" for key in re.findall(r"""say\(["']([\w.-]+)["'][,) ](?!~)""", pages)}
    assert len(used) > 100 and used <= english.keys()
    assert {key.removeprefix("app.instead.") for key in english if key.startswith("app.instead.")} <= english.keys()
    for language in LANGUAGES:
        said = {key: text for key, (text, *_) in page_words(language).entries.items()}
        commands = [
            key
            for key, text in said.items()
            if key.startswith(("problem.", "verify."))
            and re.search(r" --?[a-z]|normcheck (check|templ|keyg|verif)", text)
        ]
        # The page never writes over a file, so it cannot meet this one.
        assert commands == ["problem.output-exists"]


def test_a_sheet_can_be_said_to_be_of_the_register_or_be_set_aside(visitor):
    def sheets_checked():
        visitor.get("/assumptions")
        visitor.submit(then="check")
        return [part.sheet for part in visitor.desk.audit.results.tables["cable-fire"].parts]

    visitor.drop((edited_register(E3="Коди", F3="Шифр"), "register.xlsx"))
    if visitor.page.xpath("//label[@for][.='Центральний РЕМ']"):
        visitor.submit({visitor.field("Центральний РЕМ"): "cable-fire"})
        assert visitor.path == "/columns"
    visitor.submit({visitor.field("Коди"): "Length, km", visitor.field("Шифр"): "Commissioned"})
    assert sorted(sheets_checked()) == ["Північний РЕМ", "Центральний РЕМ"]
    visitor.get("/columns")
    visitor.submit({"aside-0": "on"})
    assert sheets_checked() == ["Північний РЕМ"]
