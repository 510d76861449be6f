"""Programs written for release 0.2.0 keep working. `interface.json` was made with that release, and never changes."""

import json
import subprocess
import sys
from importlib import import_module
from inspect import ismodule

import pytest
from books import ROOT
from interface import described

from normcheck.compatibility import OLD_TO_NEW

PROMISED = json.loads((ROOT / "tests" / "saved" / "release-0.2.0" / "interface.json").read_text("utf-8"))


def imported(module, name):
    names = {}
    exec(f"from {module} import {name}", names)
    return names[name]


def found(path):
    module, _, name = f"normcheck.{path}".partition(":")
    return imported(module, name) if name else import_module(module)


@pytest.mark.parametrize("module", PROMISED)
def test_promised_names_keep_their_members_and_parameters(module):
    for name, members in PROMISED[module].items():
        now = described(imported(module, name))
        for member, parameters in members.items():
            assert now[member][: len(parameters)] == parameters, (name, member)


@pytest.mark.parametrize("module", PROMISED)
def test_a_star_import_gives_the_promised_names(module):
    names = {}
    exec(f"from {module} import *", names)
    # A star import never gave a package's modules, or names that the module's own list leaves out.
    if "__all__" not in vars(import_module(module)):
        wanted = {name for name in PROMISED[module] if name[0] != "_" and not ismodule(imported(module, name))}
        assert wanted <= names.keys()


def test_each_old_path_gives_the_new_object():
    for old, new in OLD_TO_NEW.items():
        if new.startswith(f"{old}."):
            # The module has become a package, which still has the module's contents.
            names = [name for name in vars(found(new)) if name[0].isupper()]
            assert names and all(found(f"{old}:{name}") is found(f"{new}:{name}") for name in names)
        else:
            assert found(old) is found(new), old


def test_the_table_leads_to_files_and_leaves_none_behind():
    def files(path):
        stem = ROOT.joinpath(*path.partition(":")[0].split("."))
        return stem.with_suffix(".py").exists(), (stem / "__init__.py").exists()

    assert all(any(files(new)) for new in OLD_TO_NEW.values())
    assert not any(files(old)[0] for old in OLD_TO_NEW if ":" not in old)


def test_old_paths_work_before_any_new_one_is_imported():
    program = """
import normcheck.checks
assert normcheck.checks.verdicts.Verdict.PASS == "pass"
import normcheck.reports.verifying, normcheck.checks.margins.cells
from normcheck.checks.results import Results
assert Results is normcheck.Results and normcheck.reports.verifying.verify
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert done.returncode == 0, done.stderr


def test_a_name_that_never_existed_is_still_an_error():
    for module, name in (("normcheck.checks", "nothing"), ("normcheck.templates.examples", "nothing")):
        with pytest.raises(ImportError):
            imported(module, name)
