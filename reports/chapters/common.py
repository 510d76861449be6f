"""What the sections share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

from ...calc.arrays import Array
from ...checks import module_name
from ...checks.core.results import CheckResults, Result
from ...inputs.problems import excerpt
from ...words import ColumnName, Term, Words
from ...words.figures import UNDEFINED, rounded
from .. import phrases
from ..pdf.document import Composer
from ..pdf.formulas import tex

LONGEST_FIELD = 160


@dataclass(frozen=True)
class Section:
    """`calculation` and `figures` take one row. Figures go with the governing rows unless `figures_for_all`.

    `assumptions` gives the keys of the adopted rules that bear on these results; without it, all are printed.
    In a line in sections, `part` works out one section, if not as `calculation` does, and `line` puts them together.
    """

    method: Callable[[Composer], None]
    calculation: Callable[[Composer, CheckResults, int], None]
    figures: Callable[[Composer, CheckResults, int], None] | None = None
    overview: Callable[[Composer, CheckResults], None] | None = None
    figures_for_all: bool = False
    assumptions: Callable[[CheckResults], Sequence[str]] | None = None
    part: Callable[[Composer, CheckResults, int], None] | None = None
    line: Callable[[Composer, CheckResults, int], None] | None = None


def section_of(check: str) -> Section:
    section: Section = import_module(f"{__package__}.{module_name(check)}").SECTION
    return section


def brief(text: str, length: int = LONGEST_FIELD) -> str:
    """Cut in the middle, as long names often differ only at their ends."""
    text, tail = " ".join(text.split()), length // 3
    return text if len(text) <= length else excerpt(text, length - tail) + text[-tail:]


def unkeyed(arguments: Mapping[str, object]) -> dict[str, object]:
    """A message's arguments, with columns named by their labels alone: a reader of the note types no keys."""

    def labelled(value: object) -> object:
        match value:
            case ColumnName():
                return replace(value, keyed=False)
            case Term(key, inner):
                return Term(key, unkeyed(inner))
            case list() | tuple():
                return list(map(labelled, value))
        return value

    return {name: labelled(value) for name, value in arguments.items()}


def named(words: Words, names: Sequence[str] | Array, most: int = 4, length: int = 40) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(brief(name, length) or UNDEFINED for name in names[:most])
    return words("report.and-more", items=shown, count=len(names) - most) if len(names) > most else shown


def kilometres(words: Words, length: float) -> str:
    """To ten metres, so that the figures of a column line up."""
    # The nudge sends a tie up, whichever side of it the last bits fell.
    return words.figure(f"{length * (1 + 1e-10):.2f}" if 0.01 <= length < 1e7 else rounded(length, 2))


def num(value: float, digits: int = 5) -> str:
    """A number to put into a formula."""
    return tex(rounded(float(value), digits, trim=True))


def plain(words: Words, value: float, digits: int = 4) -> str:
    """A number to put into a sentence or a table."""
    return words.figure(rounded(float(value), digits, trim=True))


def unit(words: Words, name: str) -> str:
    """After a number in a formula, where years take a form that agrees with any number."""
    text = words("report.years" if name == "years" else f"unit.{name}")
    return rf"\ \text{{{text}}}"


def outcome(row: Result, suffix: str = "") -> tuple[str, str]:
    """The last two parts of a formula: its value, and how that stands to the limit."""
    assert row.value is not None and row.limit is not None
    value, limit = phrases.judged(row.check, row.value, row.limit), phrases.limit_figure(row.limit, row.value)
    equal = row.utilisation is not None and abs(row.utilisation - 1) <= 1e-9
    sign = "=" if equal else "<" if row.value < row.limit else ">"
    return f"= {tex(value)}{suffix}", f"{sign} {tex(limit)}{suffix}"
