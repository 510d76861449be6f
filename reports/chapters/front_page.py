"""Lays out the report's first page: the project, the verdict, a row for each check, warnings and first actions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from ...checks.core.results import Results
from ...checks.core.verdicts import Verdict
from ...version import VERSION
from .. import phrases
from ..pdf import style
from ..pdf.charts import CanvasFlowable
from ..pdf.document import Composer
from ..pdf.page_breaks import height_of
from ..pdf.paged_table import Row, Text
from ..pdf.typeface import BOLD, REGULAR
from .common import abbreviate, names_text, warning_text

if TYPE_CHECKING:
    from PIL.Image import Image

__all__ = ["Summary", "abbreviate", "banner", "insert_front_page"]

_LOGO_WIDTH, _LOGO_HEIGHT, _LOGO_DOTS_PER_POINT = 130.0, 52.0, 5
_LONG_TITLE, _NAMED_FILES = 70, 24


@dataclass(frozen=True)
class Summary:
    """The findings and the first actions to print on the first page, each with the most important first."""

    findings: Sequence[str]
    first_steps: Sequence[str]


def banner(label: str, text: str, verdict: Verdict, note: str = "") -> CanvasFlowable:
    """Return a box in the verdict's colour, with `label` above `text` on the left and `note` on the right."""

    def paint(canvas: Canvas) -> None:
        canvas.setStrokeColor(style.VERDICT_COLOURS[verdict])
        canvas.setLineWidth(1.6)
        canvas.rect(0.8, 2, style.WIDTH - 1.6, 40)
        canvas.setFillColor(style.MUTED)
        canvas.setFont(REGULAR, 8)
        canvas.drawString(12, 29, label)
        canvas.setFillColor(style.VERDICT_COLOURS[verdict])
        canvas.setFont(BOLD, 15)
        canvas.drawString(12, 11, text)
        if note:
            canvas.setFillColor(style.INK)
            canvas.setFont(BOLD, 9)
            canvas.drawRightString(style.WIDTH - 12, 19, note)

    return CanvasFlowable(44, paint)


def _draw_stacked(canvas: Canvas, parts: Sequence[Flowable], top: float) -> None:
    """Draw the parts one below another, starting at the height `top`."""
    for part in parts:
        top -= height_of(part)
        part.drawOn(canvas, 0, top + part.getSpaceAfter())


def _total_height(parts: Sequence[Flowable]) -> float:
    return sum(map(height_of, parts))


def _title_and_logo(page: Composer, results: Results, logo: "Image | None") -> CanvasFlowable:
    words, project = page.words, results.project
    title = abbreviate(project.title) or words("report.title")
    lines = [(abbreviate(project.organisation), 10.0, REGULAR, style.MUTED)] * bool(project.organisation)
    lines.append((words("report.kind").upper(), 8.5, BOLD, style.MUTED))
    lines.append((title, 17 if len(title) <= _LONG_TITLE else 13, BOLD, style.ACCENT))
    scale = min(_LOGO_WIDTH / logo.width, _LOGO_HEIGHT / logo.height) if logo else 0.0
    width, height = (scale * side for side in (logo.size if logo else (0, 0)))
    room = style.WIDTH - (width + 12) * bool(logo)
    parts = [Text(page.clean(text), size, name, colour, width=room) for text, size, name, colour in lines]
    top = max(_total_height(parts) - 6, height)

    def paint(canvas: Canvas) -> None:
        _draw_stacked(canvas, parts, top)
        if logo:
            logo.thumbnail((max(width * _LOGO_DOTS_PER_POINT, 1), max(height * _LOGO_DOTS_PER_POINT, 1)))
            canvas.drawImage(ImageReader(logo), style.WIDTH - width, top - height, width, height)

    picture = CanvasFlowable(top, paint)
    picture.spaceBefore = 0
    return picture


def _add_project_facts(page: Composer, results: Results) -> None:
    """Add the table of project details, input files, and sheets that were joined into one table."""
    words, project = page.words, results.project
    stated = {key: abbreviate(getattr(project, key)) for key in ("object", "document_no", "norm")}
    if project.revision:
        revision = words("report.revision", revision=abbreviate(project.revision, 40))
        stated["document_no"] = ", ".join(filter(None, [stated["document_no"], revision]))
    stated["audit_date"] = words.show(results.as_of)
    facts = [(words.label("project", key), text) for key, text in stated.items() if text]
    facts.append(
        (words("front.files"), names_text(words, [source.name for source in results.sources], _NAMED_FILES, 80))
    )
    facts.append((words("front.mode"), words("front.strict" if results.strict else "front.not-strict")))
    joined = [tuple(part.sheet for part in table.parts) for table in results.tables.values() if len(table.parts) > 1]
    facts += [(words("front.joined"), names_text(words, sheets, _NAMED_FILES)) for sheets in dict.fromkeys(joined)]
    page.table(
        ["", ""],
        [Row(fact, mark=(1, style.INK) if project.object and not n else None) for n, fact in enumerate(facts)],
        size=8,
    )


def _add_checks_table(page: Composer, results: Results) -> None:
    """Add a table with each check's norm, verdict counts, worst item and verdict."""
    words, rows = page.words, []
    for name, check in results.checks.items():
        worst = check[int(check.worst_first[0])]
        figures = words(
            f"check.{name}.figures", value=phrases.value_text(words, worst), limit=phrases.limit_text(words, worst)
        )
        figures = "\u00a0".join(figures.rsplit(" ", 1))
        cells = [
            words(f"check.{name}.title"),
            words(f"check.{name}.norm"),
            phrases.counts_text(words, check, "\n").replace(" ", "\u00a0"),
            abbreviate(worst.id, 40) + (f"\n{figures}" if worst.value is not None else ""),
            phrases.verdict_text(words, check.verdict),
        ]
        rows.append(Row(cells, mark=(4, style.VERDICT_COLOURS[check.verdict])))
    page.table([words(f"heading.{key}") for key in ("check", "norm", "items", "worst", "verdict")], rows)


def _warning_texts(page: Composer, results: Results, summary: Summary) -> list[str]:
    """Return the warnings to print, with one more if the report has characters that the font lacks."""
    words = page.words
    warnings = [warning_text(warning) for warning in results.warnings if warning.affects_verdict]
    # The result is unused: the call records missing characters in these texts, which are not yet on the page.
    page.clean("".join([*warnings, *summary.findings, *summary.first_steps]))
    if page.missing:
        codes = [f"U+{ord(character):04X}" for character in sorted(page.missing)]
        warnings.append(words("front.missing-characters", codes=codes[:8] + ["…"] * (len(codes) > 8)))
    return warnings


def _titled_list(page: Composer, title: str, texts: Sequence[str], marker: str = "") -> list[Flowable]:
    """Return the flowables of a titled list, which is numbered unless `marker` is given."""
    with page.apart() as parts:
        if texts:
            page.label(title, style.ACCENT)
        for number, text in enumerate(texts, 1):
            page.text(text, 8, marker=marker or f"{number}.")
    return parts


def _truncate_to_fit(block: Sequence[Flowable], room: float) -> list[Flowable]:
    """Return as much of a titled list as fits in the height `room`, but never its title alone."""
    parts = list(block)
    while _total_height(parts) > room and parts:
        parts.pop()
    return parts if len(parts) > 1 else []


def insert_front_page(page: Composer, results: Results, summary: Summary, logo: "Image | None", height: float) -> None:
    """Insert the first page and the table of contents before the chapters, which must already have been added.

    Warnings get space first, and those that do not fit continue on the next page at the same size. The findings and the
    first actions move to the next page if the warnings overflow, or if none of their items fits.
    """
    words = page.words
    with page.apart() as head:
        page.story.append(_title_and_logo(page, results, logo))
        _add_project_facts(page, results)
        _add_checks_table(page, results)
    warnings = _warning_texts(page, results, summary)
    note = words("front.warning-count", count=len(warnings)) if warnings else words("front.no-warnings")
    note = phrases.questions_note(words, results) or note
    head.insert(
        2, banner(words("report.overall"), phrases.verdict_text(words, results.verdict).upper(), results.verdict, note)
    )
    with page.apart() as foot:
        page.text(words("front.source", version=VERSION, seed=str(results.seed)), 7, colour=style.MUTED)

    room = height - _total_height(head) - _total_height(foot)
    warned, overleaf = _titled_list(page, words("front.warnings"), warnings, "!"), []
    if _total_height(warned) > room:
        warned = _truncate_to_fit(warned, room - 16)
        rest = warnings[max(len(warned) - 1, 0) :]
        warned.append(Text(words("front.overleaf", count=len(rest)), 8, BOLD))
        overleaf = _titled_list(page, words("front.warnings-continued"), rest, "!")
    room -= _total_height(warned)
    all_steps = _titled_list(page, words("front.first"), summary.first_steps)
    all_findings = _titled_list(page, words("front.findings"), summary.findings, "•")
    # The first actions give up space to the findings, but keep their title and two items if those fit.
    steps = _truncate_to_fit(
        all_steps, max(room - _total_height(all_findings), min(room, _total_height(all_steps[:3])))
    )
    findings = _truncate_to_fit(all_findings, room - _total_height(steps))
    if overleaf:
        steps, findings = [], []
    overleaf += [*([] if findings else all_findings), *([] if steps else all_steps)]
    parts, contents = [*head, *findings, *warned, *steps], page.contents()
    if not overleaf and _total_height([*parts, *contents, *foot]) <= height:
        parts, contents = [*parts, *contents], []

    def paint(canvas: Canvas) -> None:
        # Scale down to fit. Only the top part can be too tall, when every project field is at its longest.
        scale = min(1.0, height / _total_height([*parts, *foot]))
        canvas.translate(0, style.HEIGHT - height)
        canvas.scale(scale, scale)
        _draw_stacked(canvas, parts, height / scale)
        _draw_stacked(canvas, foot, _total_height(foot))

    first = CanvasFlowable(style.HEIGHT, paint)
    first.spaceBefore = first.spaceAfter = 0
    page.story[:0] = [first, *overleaf, *contents]
