import re
import runpy
import shutil

from books import EXAMPLES, ROOT

PAGES = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]


def test_the_workbook_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs" / "make_workbook_page.py"))["page"]()
    assert (ROOT / "docs" / "workbook.md").read_text("utf-8") == page


def test_links_lead_somewhere():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))]
    assert links and [link for link in links if not link.exists()] == []


def test_the_python_example_runs(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search("```python(.*?)```", (ROOT / "docs" / "interface.md").read_text("utf-8"), re.DOTALL)[1], names)
    assert "CL-21" in names["failing"] and round(float(names["life"]), 1) == 13.7


def test_ci_runs_the_readmes_test_command():
    (command,) = re.findall(".*pytest.*", (ROOT / "README.md").read_text("utf-8"))
    assert command in (ROOT / ".ci" / "run").read_text("utf-8")
