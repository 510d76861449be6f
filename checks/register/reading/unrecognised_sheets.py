"""Sheets that were not recognised: help for a register that is not understood, and a stop for a lost district."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....inputs.book import Book
from ....inputs.grid import cell_text
from ....inputs.problems import Problem, excerpt
from ....words import ColumnName, Term, Words
from ..schema import REGISTER
from .header_inference import Study, is_district, study

_LISTED_HEADERS, _HELPED_SHEETS = 20, 3


@dataclass(frozen=True)
class _Sentences:
    terms: tuple[Term, ...]

    def describe(self, words: Words) -> str:
        return "".join(f" {words.show(term)}" for term in self.terms)


def _quoted(text: str) -> Term:
    return Term("format.quoted-header", {"text": excerpt(" ".join(text.split()), 40)})


def _lacks(found: Study, assumed: set[str]) -> Iterator[Term]:
    """Each column that a register needs and this sheet lacks, with the headers that could be it."""
    for keys in (keys for keys in found.lacking if not assumed.intersection(keys)):
        column = ColumnName(REGISTER.name, keys[0])
        likely = [_quoted(found.header.texts[field]) for field, hunch in found.hunches.items() if hunch.key in keys]
        yield Term("stranger.could-be" if likely else "stranger.no-match", {"column": column, "headers": likely})


def _problem(found: Study, code: str, book: Book, file: str) -> Problem:
    header = found.header
    fields = [field for field, text in enumerate(header.texts) if cell_text(text)]
    headers = [_quoted(header.texts[field]) for field in fields[:_LISTED_HEADERS]]
    lacks = list(_lacks(found, book.assumptions.keys(REGISTER.name)))
    arguments = {
        "headers": headers + ["…"] * (len(fields) > _LISTED_HEADERS),
        "missing": _Sentences(tuple(lacks)),
        "file": file,
    }
    return Problem(found.grid.name, header.view.address(header.last, fields[0]), code, arguments)


def stranger_problems(book: Book, file: str, has_checks: bool) -> list[Problem]:
    """`file` is the name of the first file read.

    Beside tables that are checked, only a sheet that looks like a register is a problem: its cables would go unjudged.
    """
    studies = [found for grid in book.strangers if (found := study(grid, book.aliases))]
    register = book[REGISTER]
    keys = {key for part in register.parts for key in part.headers if key in REGISTER.by_key}
    if has_checks or keys:
        code = "lost-district" if keys else "lost-register"
        wanted = keys or {needed[0] for needed in REGISTER.needs} | {"id"}
        return [_problem(found, code, book, file) for found in studies if is_district(found, wanted)]
    likeliest = sorted(studies, key=lambda found: -found.needs_met)[:_HELPED_SHEETS]
    likeliest = [found for found in likeliest if found.needs_met] or likeliest[:1]
    return [_problem(found, "unknown-table", book, file) for found in likeliest]
