"""Page one: the object, the verdict, a line for each check, and whatever a signer must not miss."""

import numpy as np
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import CondPageBreak, Flowable

from ...checks.results import Results
from ...checks.verdicts import Verdict
from ...inputs.problems import excerpt
from ...version import VERSION
from .. import phrases
from ..pdf import style
from ..pdf.charts import Picture
from ..pdf.document import Composer
from ..pdf.ledger import Row
from ..pdf.typeface import BOLD, REGULAR
from ..signing.block import BLOCK_HEIGHT

LONGEST_FIELD = 160


def banner(label: str, text: str, verdict: Verdict) -> Picture:
    def paint(canvas: Canvas) -> None:
        canvas.setStrokeColor(style.VERDICT_COLOURS[verdict])
        canvas.setLineWidth(1.6)
        canvas.rect(0.8, 4, style.WIDTH - 1.6, 42)
        canvas.setFillColor(style.MUTED)
        canvas.setFont(REGULAR, 8)
        canvas.drawString(12, 33, label)
        canvas.setFillColor(style.VERDICT_COLOURS[verdict])
        canvas.setFont(BOLD, 15)
        canvas.drawString(12, 14, text)

    return Picture(50, paint)


def shrunk(parts: list[Flowable], height: float) -> Picture:
    """The parts one under another, scaled down if they are taller than `height`."""
    heights = [part.getSpaceBefore() + part.wrap(style.WIDTH, height)[1] + part.getSpaceAfter() for part in parts]
    scale = min(1.0, height / sum(heights))

    def paint(canvas: Canvas) -> None:
        canvas.translate(0, height)
        canvas.scale(scale, scale)
        for part, depth in zip(parts, np.cumsum(heights).tolist(), strict=True):
            part.drawOn(canvas, 0, part.getSpaceAfter() - depth)

    return Picture(height, paint)


def brief(text: str, length: int = LONGEST_FIELD) -> str:
    return excerpt(" ".join(text.split()), length)


def _warnings(page: Composer, results: Results) -> list[str]:
    words, warnings = page.words, [warning.text for warning in results.warnings]
    page.clean("".join(warnings))
    if page.missing:
        codes = [f"U+{ord(character):04X}" for character in sorted(page.missing)]
        warnings.append(words("front.missing-characters", codes=codes[:8] + ["…"] * (len(codes) > 8)))
    return warnings


def front_page(page: Composer, results: Results) -> Picture:
    """Composed last, as it reports on the rest."""
    words, project, body = page.words, results.project, page.story
    page.story = []
    if project.organisation:
        page.text(brief(project.organisation), 10, colour=style.MUTED)
    page.text(words("report.kind").upper(), 8.5, bold=True, colour=style.MUTED)
    page.text(brief(project.title) or words("report.title"), 17, bold=True, colour=style.ACCENT)
    facts = [
        (words.label("project", "object"), brief(project.object) or "—"),
        (words.label("project", "audit_date"), words.show(results.as_of)),
    ]
    facts += [
        (words.label("project", key), brief(getattr(project, key)))
        for key in ("document_no", "revision")
        if getattr(project, key)
    ]
    page.table(["", ""], [Row(fact, mark=(1, style.INK)) for fact in facts], size=9)
    page.story.append(
        banner(words("report.overall"), phrases.verdict_text(words, results.verdict).upper(), results.verdict)
    )
    rows = []
    for name, check in results.checks.items():
        worst = check[int(check.worst_first[0])]
        figures = words(
            f"check.{name}.figures", value=phrases.value_text(words, worst), limit=phrases.limit_text(words, worst)
        )
        item = brief(worst.id, 40) + (f"\n{figures}" if worst.value is not None else "")
        cells = [
            words(f"check.{name}.title"),
            words(f"check.{name}.norm"),
            phrases.counts_text(words, check, "\n").replace(" ", "\u00a0"),
            item,
        ]
        rows.append(
            Row([*cells, phrases.verdict_text(words, check.verdict)], mark=(4, style.VERDICT_COLOURS[check.verdict]))
        )
    page.table([words(f"heading.{key}") for key in ("check", "norm", "items", "worst", "verdict")], rows)
    for warning in _warnings(page, results):
        page.text(warning, 8, bold=True, marker="!")
    page.aside(
        words(
            "front.source",
            name=brief(results.source.name),
            sha=results.source.sha256,
            version=VERSION,
            seed=str(results.seed),
        )
    )
    parts, page.story = [part for part in page.story if not isinstance(part, CondPageBreak)], body
    return shrunk(parts, style.HEIGHT - BLOCK_HEIGHT - 12)
