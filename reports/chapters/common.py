"""Defines `CheckChapter`, which each check's module provides, and the formatting helpers that all chapters share."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module

from ...calc.arrays import Array
from ...checks import module_name
from ...checks.core.results import CheckResults, Result
from ...inputs.problems import Caution, excerpt
from ...words import ColumnName, Term, Words
from ...words.figures import UNDEFINED, format_rounded
from .. import phrases
from ..pdf.document import Composer
from ..pdf.formulas import figure_to_tex

LONGEST_FIELD = 160


@dataclass(frozen=True)
class CheckChapter:
    """The functions that write one check's own parts of the report. The check's module exports it as `SECTION`.

    `method` adds the general formulas, and `overview` adds remarks on the results as a whole. `calculation` and
    `figures` add the worked calculation and the charts of one row. Only the worst few rows get figures, unless
    `figures_for_all` is set.

    `assumptions` returns the catalogue keys of the adopted rules that apply to these results. Without it, all the
    check's rules are printed.

    For a cable line made of sections, `section_calculation` works out one section (by default `calculation` does), and
    `line_calculation` combines the sections (by default the worst section is named).
    """

    method: Callable[[Composer], None]
    calculation: Callable[[Composer, CheckResults, int], None]
    figures: Callable[[Composer, CheckResults, int], None] | None = None
    overview: Callable[[Composer, CheckResults], None] | None = None
    figures_for_all: bool = False
    assumptions: Callable[[CheckResults], Sequence[str]] | None = None
    section_calculation: Callable[[Composer, CheckResults, int], None] | None = None
    line_calculation: Callable[[Composer, CheckResults, int], None] | None = None


def check_chapter_of(check: str) -> CheckChapter:
    """Return the `CheckChapter` of the named check."""
    chapter: CheckChapter = import_module(f"{__package__}.{module_name(check)}").SECTION
    return chapter


def abbreviate(text: str, length: int = LONGEST_FIELD) -> str:
    """Shorten a text to `length` by cutting out its middle, as long names often differ only at their ends."""
    text, tail = " ".join(text.split()), length // 3
    return text if len(text) <= length else excerpt(text, length - tail) + text[-tail:]


def without_column_keys(arguments: Mapping[str, object]) -> dict[str, object]:
    """Return a message's arguments with columns named by label only, as a reader of the report has no use for keys."""

    def labelled(value: object) -> object:
        match value:
            case ColumnName():
                return replace(value, keyed=False)
            case Term(key, inner):
                return Term(key, without_column_keys(inner))
            case list() | tuple():
                return list(map(labelled, value))
        return value

    return {name: labelled(value) for name, value in arguments.items()}


def names_text(words: Words, names: Sequence[str] | Array, most: int = 4, length: int = 40) -> str:
    """Return the first `most` names, each shortened to `length`, followed by a count of the rest."""
    shown = ", ".join(abbreviate(name, length) or UNDEFINED for name in names[:most])
    return words("report.and-more", items=shown, count=len(names) - most) if len(names) > most else shown


def kilometres_text(words: Words, length: float) -> str:
    """Format a length in kilometres to two decimals, so that a column lines up. Extreme lengths get two digits."""
    # The tiny factor makes a tie round up, whatever its floating-point error.
    return words.figure(f"{length * (1 + 1e-10):.2f}" if 0.01 <= length < 1e7 else format_rounded(length, 2))


def tex_num(value: float, digits: int = 5) -> str:
    """Format a number for use in a TeX formula."""
    return figure_to_tex(format_rounded(float(value), digits, trim=True))


def number_text(words: Words, value: float, digits: int = 4) -> str:
    """Format a number for use in a sentence or a table, in the report's language."""
    return words.figure(format_rounded(float(value), digits, trim=True))


def tex_unit(words: Words, name: str) -> str:
    """Return the TeX for a unit that follows a number. "Years" takes a form that is grammatical after any number."""
    text = words("report.years" if name == "years" else f"unit.{name}")
    return rf"\ \text{{{text}}}"


def tex_value_and_limit(row: Result, suffix: str = "") -> tuple[str, str]:
    """Return the last two parts of a formula: "= value", and its comparison with the limit, such as "< limit"."""
    assert row.value is not None and row.limit is not None
    value, limit = phrases.value_figure(row.check, row.value, row.limit), phrases.limit_figure(row.limit, row.value)
    equal = row.utilisation is not None and abs(row.utilisation - 1) <= 1e-9
    sign = "=" if equal else "<" if row.value < row.limit else ">"
    return f"= {figure_to_tex(value)}{suffix}", f"{sign} {figure_to_tex(limit)}{suffix}"


def warning_text(warning: Caution) -> str:
    """Return a warning's text for a reader, with labels in place of the keys of columns."""
    return replace(warning, arguments=without_column_keys(warning.arguments)).text
