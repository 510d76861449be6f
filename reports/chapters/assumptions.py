"""What is published, and what this calculation adopts."""

from ...checks.catalogue import CHECKS
from ...checks.results import Results
from .. import phrases
from ..pdf.document import Composer


def chapter(page: Composer, results: Results) -> None:
    words = page.words
    page.chapter(words("report.assumptions"))
    page.say("report.verdict-rules")
    for name, check in results.checks.items():
        page.heading(words(f"check.{name}.title"))
        page.bullets([words("report.our-rule", rule=rule) for rule in words.entries[f"check.{name}.ours"]], 8.5)
        table, defaults = check.inputs, []
        for column in table.spec.columns:
            if column.default is not None and (blank := int((~table.given(column.key) & ~table.bad).sum())):
                value = column.show(words, column.default)
                defaults.append(
                    words("report.default", label=words.label(name, column.key, column.unit), value=value, count=blank)
                )
        if defaults:
            page.bullets([words("report.defaults", defaults="; ".join(defaults))], 8.5)
        notes = [(code, rows) for code, rows in check.notes.items() if code in CHECKS[name].assumption_notes]
        page.bullets(
            [
                words("report.note-rows", note=phrases.note_text(words, name, code), count=int(rows.sum()))
                for code, rows in notes
            ],
            8.5,
        )
    if results.fits:
        page.heading(words("fits.title"))
        page.bullets([words("report.our-rule", rule=rule) for rule in words.entries["fits.ours"]], 8.5)
