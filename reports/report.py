"""Assembles the PDF report: the summary and conclusions first, then the calculations, then the appendices."""

from typing import BinaryIO

from ..checks.core.base import Progress, no_progress
from ..checks.core.logo import find_logo
from ..checks.core.project import FRAMED
from ..checks.core.references import CITATIONS_BY_ENTRY
from ..checks.core.results import Results
from ..checks.planning.overview import overview_of
from ..checks.planning.renewal_plan import REGISTER
from ..version import VERSION
from ..words import words_in
from .attachments import attachments_of
from .chapters import appendices, assumptions, check, conclusions, fits, overview, plan, reading, references
from .chapters.front_page import insert_front_page
from .chapters.summary import summary_of
from .pdf.document import Composer
from .pdf.pdfa import write_pdfa
from .signing.block import ROLES, draw_signature_block, height_above_signatures, title_block

APPENDIX_ROWS = 2_000


def _add_all_chapters(page: Composer, results: Results, full_appendix: bool, progress: Progress) -> None:
    """Add every chapter and appendix, and then insert the front page, which depends on them."""
    max_rows = None if full_appendix else APPENDIX_ROWS
    in_service_plan = results.renewal_plan.only(results.renewal_plan.in_service)
    shown_overview = overview_of(results)
    shown_overview = shown_overview if shown_overview and overview.is_shown(shown_overview) else None

    conclusions.add_chapter(page, results)
    if shown_overview:
        overview.add_chapter(
            page, shown_overview, results[REGISTER].sections is not None, bool(len(in_service_plan.renewals.ids))
        )
    plan.add_chapter(page, results, in_service_plan)
    assumptions.add_chapter(page, results)
    for done, check_results in enumerate(results.checks.values()):
        progress("writing", 0.5 * done / len(results.checks))
        check.add_chapter(page, results, check_results)
    fits.add_chapter(page, results)
    references.add_chapter(page, results)
    reading.add_appendix(page, results, max_rows)
    appendices.add_inputs_appendix(page, results, max_rows)
    appendices.add_results_appendix(page, results, max_rows)
    plan.add_appendix(page, results, in_service_plan, full_appendix)

    logo, _ = find_logo([source.data for source in results.sources], results.tables)
    summary = summary_of(page.words, results, shown_overview, in_service_plan)
    insert_front_page(page, results, summary, logo, height_above_signatures(results.project.layout))


def render_pages(results: Results, full_appendix: bool = False, progress: Progress = no_progress) -> bytes:
    """Return the report as a plain PDF, without attachments or PDF/A metadata."""
    words, project = words_in(results.language), results.project
    page, framed = Composer(words, CITATIONS_BY_ENTRY), project.layout == FRAMED
    names = {role: page.clean(getattr(project, f"{role}_by")) for role in ROLES}
    _add_all_chapters(page, results, full_appendix, progress)
    progress("writing", 0.5)
    revision = project.revision and words("report.revision", revision=project.revision)
    number = " · ".join(filter(None, [project.document_no, revision]))
    title = project.title or words("report.title")
    subject = ". ".join(filter(None, [project.object.rstrip("."), title.rstrip("."), words("report.kind")]))
    return page.render(
        title,
        (project.object or title, number or results.source.name),
        f"normcheck {VERSION} · {words('report.seed')} {results.seed} · SHA-256 {results.source.sha256}",
        None if framed else lambda canvas: draw_signature_block(canvas, words, names),
        lambda share: progress("writing", 0.5 + share / 2),
        title_block(words, names, *map(page.clean, (number, subject, project.organisation))) if framed else None,
    )


def write_report(results: Results, stream: BinaryIO, full_appendix: bool, progress: Progress) -> None:
    """Write the report as PDF/A, with the input files and the JSON results attached."""
    attachments = attachments_of(results, full_appendix, progress)
    write_pdfa(render_pages(results, full_appendix, progress), attachments, stream)
