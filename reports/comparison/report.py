"""Writes the comparison of two audits as a PDF."""

from typing import BinaryIO

from ...checks.comparison.changes import Comparison
from ...checks.core.verdicts import Verdict
from ...version import VERSION
from ...words import Words
from .. import phrases
from ..chapters.front_page import abbreviate, banner
from ..pdf import style
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from ..pdf.pdfa import Attachment, write_pdfa
from ..report import APPENDIX_ROWS
from . import wording
from .json_format import comparison_json_chunks

_RARE_KINDS = ("trimmed", "loosened")


def write_comparison(comparison: Comparison, words: Words, stream: BinaryIO) -> None:
    """Write the comparison to the stream as a PDF, with its JSON attached."""
    page, title, project = Composer(words), words("changes.title"), comparison.new.project
    page.text(title, 17, bold=True, colour=style.ACCENT)
    if project.get("object"):
        page.text(abbreviate(project["object"]), 10, colour=style.MUTED)
    rows = [
        Row(
            [words(f"changes.{side}"), words.show(audit.as_of), audit.name, phrases.verdict_text(words, audit.verdict)],
            f"SHA-256 {audit.sha256}",
            (3, style.VERDICT_COLOURS[audit.verdict]),
        )
        for side, audit in (("old", comparison.old), ("new", comparison.new))
    ]
    page.table(
        [
            words("changes.audit"),
            words.label("project", "audit_date"),
            words("report.workbook"),
            words("heading.verdict"),
        ],
        rows,
    )
    page.story.append(
        banner(
            words("changes.outcome"),
            wording.headline(words, comparison),
            Verdict.FAIL
            if comparison.worse
            else Verdict.INCONCLUSIVE
            if comparison.by_kind["loosened"]
            else Verdict.PASS,
        )
    )
    for remark in wording.remarks(words, comparison):
        page.text(remark, bold=True)
    counts = {kind: changes for kind, changes in comparison.by_kind.items() if changes or kind not in _RARE_KINDS}
    page.table(
        [words(f"changes.count-{kind}") for kind in counts],
        [[words.show(len(changes)) for changes in counts.values()]],
        "r" * len(counts),
    )
    page.aside(words("changes.key"))
    for heading, changes in wording.groups(words, comparison):
        page.heading(f"{heading} ({words.show(len(changes))})", 0)
        if len(changes) > APPENDIX_ROWS:
            page.lead("changes.cut", shown=APPENDIX_ROWS, total=len(changes))
        change_rows = [
            [
                change.id,
                f"{words(f'sheet.{change.check}')}\n{words(f'check.{change.check}.value')}",
                *(wording.standing_text(words, change.check, side, "\n") for side in (change.old, change.new)),
                wording.ratio_text(words, change),
                wording.cause_text(words, change),
            ]
            for change in changes[:APPENDIX_ROWS]
        ]
        titles = [
            words("heading.id"),
            words("heading.check"),
            words("changes.old"),
            words("changes.new"),
            words("heading.utilisation-short"),
            words("changes.cause"),
        ]
        page.table(titles, change_rows, "llllrl")
    pages = page.render(title, (project.get("object") or title, project.get("document_no", "")), f"normcheck {VERSION}")
    write_pdfa(pages, [Attachment.of("changes.json", "Supplement", comparison_json_chunks(comparison))], stream)
