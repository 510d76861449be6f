"""The aliases that a register calls for: its unmatched headers, its unknown marks and its stray sheets."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...checks.register.cable_marks import guess_of, is_signalling
from ...checks.register.columns import INSULATIONS
from ...checks.register.reading.header_inference import Hunch, Study
from ...checks.register.reading.register_sheet import RegisterSheet
from ...checks.register.schema import REGISTER
from ...inputs.grid import Faulty, cell_text
from ...inputs.headers import numbers_rows
from ...inputs.names import IGNORE, fold
from ...inputs.problems import excerpt
from ...inputs.sheets.extract import extract
from ...words import Words
from ..cells import tab_name
from .model import Alias, Option

_SHOWN_CELLS = 3
_LONGEST_MARK = 200
# The register's usual columns come first in a list.
_USUAL = ("id", "insulation", "length_m", "commissioned", "line_id", "parallel", "load_a", "rated_a", "retired")
_NEEDED = ("insulation", "length_m", "commissioned", "service_year", "parallel")
_CARRIED = {column.key for column in REGISTER.columns if column.carried}


def meaning_of(words: Words, key: str, unit: str = "") -> str:
    """What an alias says to name a column of the register."""
    label = words.column(REGISTER.name, key)[0]
    if unit == "km":
        return f"{label}, {words('starter.km')}"
    return words.label(REGISTER.name, key, unit or REGISTER.by_key[key].unit)


def header_options(words: Words) -> tuple[Option, ...]:
    keys = dict.fromkeys([*_USUAL, *(column.key for column in REGISTER.columns)])
    options = [
        Option(meaning_of(words, key, unit), meaning_of(words, key, unit))
        for key in keys
        for unit in (("m", "km") if key == "length_m" else ("",))
    ]
    return (Option(IGNORE, words("starter.ignore-column")), *options)


def mark_options(words: Words) -> tuple[Option, ...]:
    names = [words(f"choice.insulation.{code}") for code in INSULATIONS.codes]
    return (*(Option(name, name) for name in names), Option(IGNORE, words("starter.ignore-rows")))


def _own_word(text: str) -> str:
    """A star at the end of an alias would match any ending."""
    return text.rstrip("* ") or text


def _header_help(words: Words, cells: list[object], hunch: Hunch | None) -> str:
    shown = [words.show(cell) if isinstance(cell, float) else cell_text(cell) for cell in cells[:50]]
    firsts = "; ".join(excerpt(text, 24) for text in list(dict.fromkeys(shown))[:_SHOWN_CELLS])
    said = words("starter.header", cells=firsts)
    if hunch is None:
        return f"{said} {words('starter.header-own')}"
    if hunch.key == "line_id":
        return f"{said} {words('starter.header-line')}"
    if hunch.sure:
        return said
    return f"{said} {words('starter.header-could-be', column=words.column(REGISTER.name, hunch.key)[0])}"


def header_aliases(words: Words, found: Study) -> Iterator[Alias]:
    """For each header over some data that is unknown, has no usable unit, or shares its meaning with another."""
    header, options = found.header, header_options(words)
    claims = found.claims
    for field, cells in enumerate(found.samples):
        text, heading, hunch = header.texts[field], header.headings[field], found.hunches.get(field)
        if heading and not hunch:
            doubled = (
                len(claims.get(heading.key, ())) > 1
                and heading.key != IGNORE
                and REGISTER.by_key[heading.key].kind != "text"
            )
            if heading.aliased or not (heading.unit_unknown or (doubled and heading.key != "id")):
                continue
            hunch = Hunch(heading.key, sure=False)
        if text and cells and (hunch or not numbers_rows(text)):
            means = meaning_of(words, hunch.key, hunch.unit) if hunch and hunch.sure else ""
            yield Alias(
                _own_word(text),
                means,
                "header",
                description=_header_help(words, cells, hunch),
                confirmed=not means,
                required=bool(hunch and (hunch.key in _NEEDED or (heading and heading.key not in _CARRIED))),
                rows=sum(cell != "" for cell in header.view.cells[header.last + 1 :, field].tolist()),
                options=options,
                new=True,
            )


def headers_of(words: Words, studies: Sequence[Study]) -> Iterator[Alias]:
    """A header that seems to mean one thing on one sheet and another on the next gets a line for each."""
    found = [(own, alias) for own in studies for alias in header_aliases(words, own)]
    guesses: dict[str, set[str]] = {}
    for _, alias in found:
        guesses.setdefault(fold(alias.text), set()).add(alias.means)
    for own, alias in found:
        meanings = guesses[fold(alias.text)]
        yield replace(alias, text=f"{own.grid.name}!{alias.text}") if len(meanings) > 1 else alias


def _unknown_marks(found: Study) -> Counter[str]:
    table = extract(RegisterSheet(found.header, REGISTER), found.aliases)
    if "insulation" not in table.typed:
        return Counter()
    cells = Counter(table.typed["insulation"][table.given("insulation") & (table["insulation"] == "")].tolist())
    marks = Counter[str]()
    for cell, count in cells.items():
        if not isinstance(cell, Faulty) and len(cell_text(cell)) <= _LONGEST_MARK:
            marks[cell_text(cell)] += count
    return marks


def mark_aliases(words: Words, studies: Sequence[Study], dealt_with: set[str]) -> list[Alias]:
    """Commonest first. `dealt_with` are the folded marks whose rows are all left out already."""
    counts, spellings, options = Counter[str](), dict[str, str](), mark_options(words)
    for found in studies:
        for mark, count in _unknown_marks(found).items():
            if fold(mark) not in dealt_with and not found.aliases.meanings(mark):
                counts[spellings.setdefault(fold(mark) or mark, mark)] += count
    aliases = []
    for mark, count in counts.most_common():
        guess = guess_of(mark) or ""
        means = guess if guess in ("", IGNORE) else words(f"choice.insulation.{guess}")
        said = words("starter.mark", count=count)
        advice = "signalling" if is_signalling(mark) else {"": "open", IGNORE: "ignored"}.get(guess)
        said += f" {words(f'starter.mark-{advice}')}" if advice else ""
        aliases.append(
            Alias(
                _own_word(mark),
                means,
                "mark",
                description=said,
                confirmed=not guess,
                rows=count,
                options=options,
                new=True,
            )
        )
    return aliases


def sheet_alias(words: Words, name: str, size: int) -> Alias:
    options = (
        Option(IGNORE, words("starter.ignore-sheet")),
        Option(tab_name(words, REGISTER.name), words("starter.register-sheet")),
    )
    return Alias(_own_word(name), "", "sheet", description=words("starter.sheet"), rows=size, options=options, new=True)
