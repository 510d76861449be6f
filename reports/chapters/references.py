"""Writes the list of references: the cited sources in order of first citation, and then the user's own."""

from ...checks.core.references import REFERENCES
from ...checks.core.results import Results
from ..pdf.document import Composer

# The citation key of the norm that the user names on the `project` sheet.
OWN_NORM = "own-norm"


def _reference_text(page: Composer, results: Results, source: str) -> str:
    words = page.words
    if source == OWN_NORM:
        return words("references.norm", norm=results.project.norm.strip())
    reference = REFERENCES[source]
    return words(f"reference.{source}", title=reference.title) + f" {words('references.quoted')}" * reference.quoted


def add_chapter(page: Composer, results: Results) -> None:
    cited = [_reference_text(page, results, source) for source in page.sources]
    with page.together():
        page.chapter(page.words("references.title"))
        page.numbered([*cited, *results.project.own_references], 8.5)
