"""The calculation note, from page one to the appendices."""

from typing import BinaryIO

from reportlab.platypus import PageBreak

from ..checks.base import Progress, unheard
from ..checks.references import CITED
from ..checks.results import Results
from ..version import VERSION
from ..words import words_in
from .attachments import attachments_of
from .chapters import appendices, assumptions, check, fits, plan, reading, references
from .chapters.front_page import front_page
from .pdf.archive import write_archive
from .pdf.document import Composer
from .signing.block import ROLES, draw_block

APPENDIX_ROWS = 2_000


def render_pages(results: Results, full_appendix: bool = False, progress: Progress = unheard) -> bytes:
    """The pages alone, as a plain PDF."""
    words, project = words_in(results.language), results.project
    page, most = Composer(words, CITED), None if full_appendix else APPENDIX_ROWS
    assumptions.chapter(page, results)
    for done, found in enumerate(results.checks.values()):
        progress("writing", 0.5 * done / len(results.checks))
        check.chapter(page, found)
    fits.chapter(page, results)
    plan.chapter(page, results, most)
    reading.chapter(page, results, most)
    references.chapter(page, results)
    appendices.chapter(page, results, most)
    progress("writing", 0.5)
    names = {role: page.clean(getattr(project, f"{role}_by")) for role in ROLES}
    front = front_page(page, results)
    page.story = [front, PageBreak(), *page.contents(), *page.story]
    number = " · ".join(
        filter(None, [project.document_no, project.revision and words("report.revision", revision=project.revision)])
    )
    title = project.title or words("report.title")
    footer = f"normcheck {VERSION} · {words('report.seed')} {results.seed} · SHA-256 {results.source.sha256}"
    return page.render(
        title,
        (project.object or title, number or results.source.name),
        footer,
        lambda canvas: draw_block(canvas, words, names),
        lambda share: progress("writing", 0.5 + share / 2),
    )


def write_report(results: Results, stream: BinaryIO, full_appendix: bool, progress: Progress) -> None:
    attachments = attachments_of(results, full_appendix, progress)
    write_archive(render_pages(results, full_appendix, progress), attachments, stream)
