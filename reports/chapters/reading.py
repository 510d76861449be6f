"""How the files were read."""

from ...checks.results import Results
from ..pdf.document import Composer
from .listings import say_if_cut


def chapter(page: Composer, results: Results, most: int | None) -> None:
    words = page.words
    page.chapter(words("report.reading"))
    read = [f"{table.sheet} ({words.show(table.size)})" for table in results.tables.values() if table.size]
    page.say("report.sheets-read", sheets=read)
    if not any(remark.code.startswith("unused") for remark in results.remarks):
        page.say("report.all-used")
    if results.remarks:
        remarks = sorted(results.remarks, key=lambda remark: remark.code == "read-as")
        say_if_cut(page, len(remarks), most)
        page.table([words("heading.sheet"), words("heading.remark")], [[r.sheet, r.say(words)] for r in remarks[:most]])
    if results.problems:
        page.heading(words("report.problems"))
        say_if_cut(page, len(results.problems), most)
        rows = [[problem.sheet or "", problem.cell or "", problem.text] for problem in results.problems[:most]]
        page.table([words(f"heading.{key}") for key in ("sheet", "cell", "problem")], rows)
