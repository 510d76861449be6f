"""Propose aliases for a register's unrecognised headers, cable marks and sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...checks.questions.unread import cables_on
from ...checks.register.cable_marks import guess_insulation, is_signalling
from ...checks.register.columns import INSULATIONS
from ...checks.register.reading.header_inference import ColumnGuess, SheetAnalysis
from ...checks.register.reading.register_sheet import RegisterSheet
from ...checks.register.schema import REGISTER
from ...inputs.grid import ErrorCell, Grid, cell_text
from ...inputs.headers import is_row_number_header
from ...inputs.names import IGNORE, Aliases, fold
from ...inputs.problems import excerpt
from ...inputs.sheets.extract import extract_table
from ...words import Words
from ..cells import tab_name
from .model import AliasEntry, Option

_SHOWN_CELLS = 3
_LONGEST_MARK = 200
# These columns come first in the drop-down list of header meanings.
_USUAL_COLUMNS = ("id", "insulation", "length_m", "commissioned", "line_id", "parallel", "load_a", "rated_a", "retired")
# An alias is required if its header seems to name one of these columns.
_NEEDED_COLUMNS = ("insulation", "length_m", "commissioned", "service_year", "age_years", "parallel")
_CARRIED = {column.key for column in REGISTER.columns if column.carried}


def column_meaning_text(words: Words, key: str, unit: str = "") -> str:
    """Return the text that an alias's `means` uses to name a column of the register, with its unit."""
    label = words.column(REGISTER.name, key)[0]
    if unit == "km":
        return f"{label}, {words('starter.km')}"
    return words.label(REGISTER.name, key, unit or REGISTER.by_key[key].unit)


def header_options(words: Words) -> tuple[Option, ...]:
    """Return the drop-down options for a header: ignore the column, or read it as a column of the register."""
    keys = dict.fromkeys([*_USUAL_COLUMNS, *(column.key for column in REGISTER.columns)])
    options = [
        Option(column_meaning_text(words, key, unit), column_meaning_text(words, key, unit))
        for key in keys
        for unit in (("m", "km") if key == "length_m" else ("",))
    ]
    return (Option(IGNORE, words("starter.ignore-column")), *options)


def mark_options(words: Words) -> tuple[Option, ...]:
    """Return the drop-down options for a cable mark: an insulation type, or ignore its rows."""
    names = [words(f"choice.insulation.{code}") for code in INSULATIONS.codes]
    return (*(Option(name, name) for name in names), Option(IGNORE, words("starter.ignore-rows")))


def _without_wildcard(text: str) -> str:
    """Remove trailing asterisks, which an alias would treat as a wildcard."""
    return text.rstrip("* ") or text


def _header_help(words: Words, cells: list[object], guess: ColumnGuess | None) -> str:
    """Return the description of a header's alias: the column's first few values, and advice on what it may be."""
    shown = [words.show(cell) if isinstance(cell, float) else cell_text(cell) for cell in cells[:50]]
    firsts = "; ".join(excerpt(text, 24) for text in list(dict.fromkeys(shown))[:_SHOWN_CELLS])
    description = words("starter.header", cells=firsts)
    if guess is None:
        return f"{description} {words('starter.header-own')}"
    if guess.key == "line_id":
        return f"{description} {words('starter.header-line')}"
    if guess.sure:
        return description
    return f"{description} {words('starter.header-could-be', column=words.column(REGISTER.name, guess.key)[0])}"


def header_aliases(words: Words, analysis: SheetAnalysis) -> Iterator[AliasEntry]:
    """Yield an alias for each header with data that is unknown, has no usable unit, or means the same as another."""
    header, options = analysis.header, header_options(words)
    claims = analysis.claims
    for column, cells in enumerate(analysis.samples):
        text, heading, guess = header.texts[column], header.headings[column], analysis.guesses.get(column)
        if heading and not guess:
            duplicated = (
                len(claims.get(heading.key, ())) > 1
                and heading.key != IGNORE
                and REGISTER.by_key[heading.key].kind != "text"
            )
            if heading.aliased or not (heading.unit_unknown or (duplicated and heading.key != "id")):
                continue
            guess = ColumnGuess(heading.key, sure=False)
        if text and cells and (guess or not is_row_number_header(text)):
            means = column_meaning_text(words, guess.key, guess.unit) if guess and guess.sure else ""
            yield AliasEntry(
                _without_wildcard(text),
                means,
                "header",
                description=_header_help(words, cells, guess),
                confirmed=not means,
                required=bool(guess and (guess.key in _NEEDED_COLUMNS or (heading and heading.key not in _CARRIED))),
                rows=sum(cell != "" for cell in header.view.cells[header.last + 1 :, column].tolist()),
                options=options,
                new=True,
            )


def all_header_aliases(words: Words, analyses: Sequence[SheetAnalysis]) -> Iterator[AliasEntry]:
    """Yield the header aliases of all sheets. If the guesses for a header differ, each alias names its sheet."""
    proposals = [(analysis, alias) for analysis in analyses for alias in header_aliases(words, analysis)]
    guesses: dict[str, set[str]] = {}
    for _, alias in proposals:
        guesses.setdefault(fold(alias.text), set()).add(alias.means)
    for analysis, alias in proposals:
        meanings = guesses[fold(alias.text)]
        yield replace(alias, text=f"{analysis.grid.name}!{alias.text}") if len(meanings) > 1 else alias


def _unknown_marks(analysis: SheetAnalysis) -> Counter[str]:
    """Count the rows of each cable mark whose insulation type is not recognised."""
    table = extract_table(RegisterSheet(analysis.header, REGISTER), analysis.aliases)
    if "insulation" not in table.typed:
        return Counter()
    cells = Counter(table.typed["insulation"][table.given("insulation") & (table["insulation"] == "")].tolist())
    marks = Counter[str]()
    for cell, count in cells.items():
        if not isinstance(cell, ErrorCell) and len(cell_text(cell)) <= _LONGEST_MARK:
            marks[cell_text(cell)] += count
    return marks


def mark_aliases(words: Words, analyses: Sequence[SheetAnalysis], already_left_out: set[str]) -> list[AliasEntry]:
    """Return an alias for each unrecognised cable mark, commonest first.

    `already_left_out` holds the folded marks whose rows are all left out, which need no alias.
    """
    counts, spellings, options = Counter[str](), dict[str, str](), mark_options(words)
    for analysis in analyses:
        for mark, count in _unknown_marks(analysis).items():
            if fold(mark) not in already_left_out and not analysis.aliases.meanings(mark):
                counts[spellings.setdefault(fold(mark) or mark, mark)] += count
    aliases = []
    for mark, count in counts.most_common():
        guess = guess_insulation(mark) or ""
        means = guess if guess in ("", IGNORE) else words(f"choice.insulation.{guess}")
        description = words("starter.mark", count=count)
        advice = "signalling" if is_signalling(mark) else {"": "open", IGNORE: "ignored"}.get(guess)
        description += f" {words(f'starter.mark-{advice}')}" if advice else ""
        aliases.append(
            AliasEntry(
                _without_wildcard(mark),
                means,
                "mark",
                description=description,
                confirmed=not guess,
                rows=count,
                options=options,
                new=True,
            )
        )
    return aliases


def sheet_alias(words: Words, name: str, size: int) -> AliasEntry:
    """Return a blank alias for an unrecognised sheet of `size` rows, which the user may ignore or make the register."""
    options = (
        Option(IGNORE, words("starter.ignore-sheet")),
        Option(tab_name(words, REGISTER.name), words("starter.register-sheet")),
    )
    return AliasEntry(
        _without_wildcard(name), "", "sheet", description=words("starter.sheet"), rows=size, options=options, new=True
    )


def unused_sheet_alias(words: Words, grid: Grid) -> AliasEntry:
    """Return the alias for a sheet that is not used. Without one, the other settings could get it recognised.

    It is guessed to be `ignore`, unless the sheet has cable marks.
    """
    alias = replace(sheet_alias(words, grid.name, len(grid.cells)), required=True)
    return alias if cables_on(grid, Aliases()) else replace(alias, means=IGNORE, confirmed=False)
