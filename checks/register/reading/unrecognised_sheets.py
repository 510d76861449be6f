"""Report the unrecognised sheets that may be a register or a part of one, and say which columns they lack."""

from collections.abc import Iterator
from dataclasses import dataclass

from ....inputs.book import Book
from ....inputs.grid import cell_text
from ....inputs.problems import Problem, excerpt
from ....words import ColumnName, Term, Words
from ..schema import REGISTER
from .header_inference import SheetAnalysis, analyse_sheet, looks_like_register_part

_LISTED_HEADERS, _REPORTED_SHEETS = 20, 3


@dataclass(frozen=True)
class _Sentences:
    """Several messages that are printed one after another, as one argument of a problem."""

    terms: tuple[Term, ...]

    def describe(self, words: Words) -> str:
        return "".join(f" {words.show(term)}" for term in self.terms)


def _quoted(text: str) -> Term:
    return Term("format.quoted-header", {"text": excerpt(" ".join(text.split()), 40)})


def _missing_column_messages(analysis: SheetAnalysis, assumed: set[str]) -> Iterator[Term]:
    """Yield a message for each required column that the sheet lacks, with the headers that could be that column."""
    for keys in (keys for keys in analysis.lacking if not assumed.intersection(keys)):
        column = ColumnName(REGISTER.name, keys[0])
        likely = [
            _quoted(analysis.header.texts[field]) for field, guess in analysis.guesses.items() if guess.key in keys
        ]
        yield Term("stranger.could-be" if likely else "stranger.no-match", {"column": column, "headers": likely})


def _problem(analysis: SheetAnalysis, code: str, book: Book, file: str) -> Problem:
    """Return a problem that lists a sheet's headers and the required columns that it lacks."""
    header = analysis.header
    fields = [field for field, text in enumerate(header.texts) if cell_text(text)]
    headers = [_quoted(header.texts[field]) for field in fields[:_LISTED_HEADERS]]
    lacks = list(_missing_column_messages(analysis, book.assumptions.keys(REGISTER.name)))
    arguments = {
        "headers": headers + ["…"] * (len(fields) > _LISTED_HEADERS),
        "missing": _Sentences(tuple(lacks)),
        "file": file,
    }
    return Problem(analysis.grid.name, header.view.address(header.last, fields[0]), code, arguments)


def unrecognised_sheet_problems(book: Book, file: str, has_checks: bool) -> list[Problem]:
    """Return the problems for the sheets that were not recognised. `file` is the name of the first file read.

    If there is a register or anything else to check, only a sheet that looks like a register is a problem, because its
    cables would go unchecked. Otherwise the likeliest sheets are reported, to help the user get them read.
    """
    analyses = [analysis for grid in book.unrecognised_sheets if (analysis := analyse_sheet(grid, book.aliases))]
    register = book[REGISTER]
    keys = {key for part in register.parts for key in part.headers if key in REGISTER.by_key}
    if has_checks or keys:
        code = "lost-district" if keys else "lost-register"
        wanted = keys or {needed[0] for needed in REGISTER.needs} | {"id"}
        return [
            _problem(analysis, code, book, file) for analysis in analyses if looks_like_register_part(analysis, wanted)
        ]
    likeliest = sorted(analyses, key=lambda analysis: -analysis.needs_met)[:_REPORTED_SHEETS]
    likeliest = [analysis for analysis in likeliest if analysis.needs_met] or likeliest[:1]
    return [_problem(analysis, "unknown-table", book, file) for analysis in likeliest]
