"""Exit codes, batches, and what happens to files when something goes wrong."""

import json
import os
import shutil
import sys
import threading

import pytest
from books import CABLE, TUNNEL, cli, process

import normcheck
from normcheck import api
from normcheck.checks.catalogue import CHECKS
from normcheck.cli import _arguments, console
from normcheck.cli.commands import CHECK_NAMES
from normcheck.reports import spreadsheet

posix = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux resource limits")


def capped(limit, size):
    import resource

    return lambda: resource.setrlimit(getattr(resource, limit), (size, size))


@pytest.mark.parametrize(
    ("change", "options", "code"),
    [({}, [], 0), ({"length_m": 1000}, [], 1), ({"length_m": "x"}, [], 2), ({"length_m": "x"}, ["--keep-going"], 3)],
)
def test_exit_codes_and_a_report_only_for_sound_input(book, change, options, code):
    path = book(cable_fire=[CABLE | change])
    before = path.read_bytes()
    run = cli("check", path, *options)
    assert (run.exit_code, path.with_suffix(".pdf").exists(), path.read_bytes()) == (code, code != 2, before)
    assert ("cable-fire!C2" in run.output) == (code >= 2)


def test_a_fault_of_our_own_has_its_code_and_no_traceback(book, monkeypatch):
    monkeypatch.delenv("NORMCHECK_DEBUG", raising=False)
    monkeypatch.setattr(api, "run", lambda *_: 1 / 0)
    run = cli("check", book(cable_fire=[CABLE]))
    assert (run.exit_code, "Traceback" in run.output, "ZeroDivisionError" in run.output) == (4, False, True)


def test_problems_speak_the_project_sheets_language(book):
    run = cli("check", book(project=[["language", "uk"]], cable_fire=[CABLE | {"length_m": -1.5}]), "--json", "-")
    (problem,) = json.loads(run.stdout)["problems"]
    assert (problem["sheet"], problem["cell"]) == ("cable-fire", "C2") and "знайдено −1,5" in problem["text"]


def test_one_bad_workbook_does_not_stop_a_folder(book, tmp_path):
    good = book(cable_fire=[CABLE])
    shutil.copy(good, good.with_suffix(".xlsm"))
    (tmp_path / "a-broken.xlsx").write_bytes(b"PK\x03\x04")
    (tmp_path / "~$lock.xlsx").write_bytes(b"lock")
    run = process("check", tmp_path, "--no-pdf", "--json", tmp_path / "out")
    assert (run.returncode, b"a-broken" in run.stderr, b"lock" in run.stderr) == (2, True, False)
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["book0.xlsm.json", "book0.xlsx.json"]


def test_a_report_given_to_check_is_pointed_to_verify(tmp_path):
    report = tmp_path / "report.pdf"
    report.write_bytes(b"%PDF-1.7")
    run = cli("check", report)
    assert (run.exit_code, "normcheck verify" in run.output, report.read_bytes()) == (2, True, b"%PDF-1.7")


@pytest.mark.parametrize("option", ["-o", "--json", "--xlsx"])
def test_no_output_overwrites_an_input(book, tmp_path, option):
    path = book(cable_fire=[CABLE])
    before = path.read_bytes()
    os.link(path, tmp_path / "alias")
    assert [cli("check", path, option, target).exit_code for target in (path, tmp_path / "alias")] == [2, 2]
    assert (cli("template", "-o", path).exit_code, path.read_bytes()) == (2, before)


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [(KeyboardInterrupt(), 130, "Interrupted"), (PermissionError(13, "denied"), 2, "another program")],
)
def test_a_failure_midway_leaves_every_old_file_whole(book, tmp_path, monkeypatch, error, code, said):
    def fail(results, stream, progress):
        stream.write(b"half")
        raise error

    monkeypatch.setattr(spreadsheet, "write_spreadsheet", fail)
    path, old = book(cable_fire=[CABLE]), [tmp_path / "old.json", tmp_path / "old.xlsx"]
    for file in old:
        file.write_text("old")
    run = cli("check", path, "--no-pdf", "--json", old[0], "--xlsx", old[1])
    assert (run.exit_code, said in run.output, [file.read_text() for file in old]) == (code, True, ["old", "old"])
    assert set(tmp_path.iterdir()) == {path, *old}


@posix
def test_a_full_disk_leaves_the_old_report_whole(book):
    path = book(cable_fire=[CABLE])
    path.with_suffix(".pdf").write_text("old")
    run = process(
        "check", path, preexec_fn=capped("RLIMIT_FSIZE", 20_000), env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    )
    assert (run.returncode, b"disk is full" in run.stderr, path.with_suffix(".pdf").read_text()) == (2, True, "old")


@posix
def test_a_limit_is_reported_under_a_memory_cap(book):
    path = book(cable_fire=[CABLE], edit=lambda sheet: sheet.cell(1_000_000, 10_000, 1))
    run = process("check", path, preexec_fn=capped("RLIMIT_AS", 700 << 20))
    assert (run.returncode, b"past the limit" in run.stderr) == (2, True)


@pytest.mark.parametrize("encoding", ["ascii", "cp866", "cp1252"])
def test_a_legacy_console_gets_a_summary(book, encoding):
    path = book(cable_fire=[CABLE | {"id": "Лінія", "length_m": 1000}])
    run = process("check", path, "--no-pdf", "--lang", "uk", env=os.environ | {"PYTHONIOENCODING": encoding})
    assert (run.returncode, run.stderr, b"7,00" in run.stdout) == (1, b"", True)


def test_a_cell_cannot_rewrite_the_terminal(tmp_path):
    (path := tmp_path / "a.csv").write_text("id;insulation;length_m;service_year\n\x1b[2JA;paper;100;1\n")
    assert "\\x1b[2JA" in cli("check", path, "--no-pdf", color=True).output


def test_long_work_shows_a_bar_only_on_a_terminal(monkeypatch, capsys):
    drawn = threading.Event()
    monkeypatch.setattr(console, "_BAR_DELAY_SECONDS", 0)
    for terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda terminal=terminal: terminal)
        with console.progress_bar(lambda stage: drawn.set() or stage) as report:
            report("reading", 0.5)
            assert not terminal or drawn.wait(60)
        assert ("%|" in capsys.readouterr().err) == terminal


def test_progress_is_reported_to_the_end(book):
    seen = []
    normcheck.check(book(tunnel_lining=[TUNNEL]), progress=lambda *step: seen.append(step))
    assert (seen[0], seen[-1]) == (("reading", 0), ("tunnel-lining", 1))


def test_help_loads_nothing_heavy_and_names_every_check():
    run = process("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert (run.returncode, b"click" in run.stderr, b"numpy" in run.stderr) == (0, True, False)
    assert tuple(CHECKS) == CHECK_NAMES


def test_on_windows_only_stars_and_question_marks_are_patterns(tmp_path, monkeypatch):
    for name in ("site1.xlsx", "site[1].xlsx"):
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["normcheck", "site[1].xlsx", "site[1]*", "*.xlsx", "none*"])
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        found = _arguments()
    assert found == ["site[1].xlsx", "site[1].xlsx", "site1.xlsx", "site[1].xlsx", "none*"]
