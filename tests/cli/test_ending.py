"""How a command ends when its reader, its disk, its parent or its code page fails it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest
from books import CABLE, CASES, process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and Linux resource limits")
COMMAND = [sys.executable, "-m", "normcheck"]


@pytest.mark.parametrize("options", [[], ["--json", "-"]])
@pytest.mark.parametrize(("length", "code"), [(100, 0), (1000, 1)])
def test_a_closed_pipe_ends_quietly_with_the_verdicts_code(book, options, length, code):
    reading, writing = os.pipe()
    os.close(reading)
    path = book(cable_fire=[CABLE | {"length_m": length}])
    run = subprocess.run([*COMMAND, "check", path, "--no-pdf", *options], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (run.returncode, b"pipe" in run.stderr) == (code, False)
    assert options or not run.stderr


@pytest.mark.parametrize("room", [0, 4096])
@pytest.mark.parametrize("options", [["--example"], ["--for", CASES / "register" / "register.xlsx"]])
def test_a_full_temporary_disk_is_named(tmp_path, options, room):
    import resource

    run = process(
        *("template", *options, "-o", tmp_path / "a.xlsx"),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1", "NORMCHECK_DEBUG": ""},
    )
    assert (run.returncode, b"disk is full" in run.stderr, len(run.stderr.splitlines())) == (2, True, 1)
    assert not list(tmp_path.iterdir())


def living(group):
    """The command lines of the running processes of a process group."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            state, _, own_group = (folder / "stat").read_text().rpartition(")")[2].split()[:3]
            if int(own_group) == group and state != "Z":
                found.append((folder / "cmdline").read_text())
    return found


def comes_true(condition):
    return any(condition() or time.sleep(0.1) for _ in range(600))


@pytest.mark.parametrize("how", ["SIGKILL", "SIGTERM"])
def test_the_workers_end_with_their_batch(tmp_path, how):
    for number in range(30):
        (tmp_path / f"{number}.csv").write_text("id;insulation;length_m;service_year\nA;paper;100;1\n")
    batch = subprocess.Popen([*COMMAND, "check", tmp_path], start_new_session=True, stderr=subprocess.DEVNULL)
    try:
        assert comes_true(lambda: any(tmp_path.glob("*.pdf")))
        assert any("spawn_main" in line for line in living(batch.pid))
        batch.send_signal(getattr(signal, how))
        assert comes_true(lambda: not living(batch.pid))
        assert len(list(tmp_path.glob("*.pdf"))) < 30 and not list(tmp_path.glob("~$*"))
    finally:
        with suppress(ProcessLookupError):
            os.killpg(batch.pid, signal.SIGKILL)
        batch.wait()


@pytest.mark.parametrize(("encoding", "shown"), [("cp866", "Грунт гiрки"), ("cp1251", "Ґрунт ґірки")])
def test_a_letter_that_a_code_page_lacks_becomes_the_nearest_that_it_has(book, encoding, shown):
    path = book(cable_fire=[CABLE | {"id": "Ґрунт ґірки", "length_m": 1000}])
    run = process("check", path, "--no-pdf", env=os.environ | {"PYTHONIOENCODING": encoding})
    assert shown in run.stdout.decode(encoding)
