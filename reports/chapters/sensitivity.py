"""Writes an item's sensitivity table, which ranks its inputs by how far each can move before the verdict changes."""

from ...checks.catalogue import TABLES
from ...checks.core.results import Results
from ...checks.sensitivity import Margin, margins_of
from ...checks.sensitivity.variables import InputVariable
from ...inputs.problems import excerpt
from ...words import Words
from ...words.figures import format_exact, format_rounded
from ..pdf import style
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import abbreviate

_MOST_NAMED, _LONGEST_ITEM, _LONGEST_ID = 6, 30, 60
# Inputs with these origins were not stated for the item, so the table highlights them.
_UNSTATED = ("assumed", "default", "extrapolated")


def _unit(cell: InputVariable) -> str:
    unit = "years" if cell.quantity == "age" else TABLES[cell.table].by_key[cell.key].unit
    return "" if unit == "fraction" else unit


def _input_label(words: Words, cell: InputVariable, item_id: str, count: int = 1, with_unit: bool = True) -> str:
    """Return an input's label, with the section, element or material it belongs to unless that is the item itself."""
    label = words(f"margins.quantity.{cell.quantity}") if cell.quantity else words.label(cell.table, cell.key)
    if with_unit and (unit := _unit(cell)):
        label += f", {words(f'unit.{unit}')}"
    if count > 1 and cell.origin != "modelled" and cell.table not in ("ageing-models", "duty"):
        return f"{label} ({words('margins.elements' if cell.table == 'elements' else 'margins.sections', count=count)})"
    return label if cell.item in ("", item_id) else f"{label} ({excerpt(cell.item, _LONGEST_ITEM)})"


def _is_success_probability(cell: InputVariable) -> bool:
    """Return whether the input is a probability of success, whose change is measured on its complement q."""
    return cell.datum > cell.value and _unit(cell) != "m"


def _change_text(words: Words, margin: Margin) -> str:
    """Return the change that the verdict can withstand, as a difference, a percentage or a factor."""
    cell, shift = margin.cell, margin.holds_to - margin.cell.value
    sign = "+" if shift > 0 else "−"
    if not shift:
        return words("margins.no-room")
    if _is_success_probability(cell):
        return f"q\u00a0×\u00a0{words.figure(format_rounded(margin.factor, 3, trim=True))}"
    if cell.whole or cell.datum or cell.quantity == "age" or _unit(cell) == "c":
        return sign + words.figure(format_rounded(abs(shift), 3, trim=True))
    if 0.5 <= margin.factor < 2:
        return f"{sign}{words.figure(format_rounded(100 * abs(margin.factor - 1), 2, trim=True))}\u00a0%"
    factor = max(margin.factor, 1 / margin.factor) if margin.factor else float("inf")
    return f"{'×' if shift > 0 else '÷'}\u00a0{words.figure(format_rounded(factor, 3, trim=True))}"


def _margin_row(words: Words, margin: Margin, item_id: str, approximate: bool) -> Row:
    cell = margin.cell
    place = "!".join(filter(None, cell.place or ()))
    origin = words(f"margins.origin.{cell.origin}")
    cells = [
        _input_label(words, cell, item_id, margin.count),
        words.figure(format_rounded(cell.value, 3 if cell.quantity or not cell.place else 13, trim=True)),
        "≈\u00a0" * approximate + words.figure(format_exact(margin.holds_to)),
        _change_text(words, margin),
        f"{origin}, {place}" if place else origin,
    ]
    return Row(cells, mark=(len(cells) - 1, style.ACCENT) if cell.origin in _UNSTATED else None)


def add_sensitivity_table(page: Composer, results: Results, check_name: str, row: int) -> None:
    """Compute and add the sensitivity table for one row of `results[check_name]`.

    Nothing is added for a row that has no margins, such as one whose verdict does not follow from its value.
    """
    words, check, margins = page.words, results[check_name], margins_of(results, check_name, row)
    item_id, remarks = str(check.ids[row]), []
    if margins.deciding:
        page.label(words("margins.title", id=abbreviate(item_id, _LONGEST_ID)), style.ACCENT)
        page.aside(words("margins.lead"))
        page.keep_with_next()
        titles = [words(f"margins.heading.{key}") for key in ("input", "value", "holds-to", "move", "origin")]
        page.table(
            titles,
            [_margin_row(words, margin, item_id, margins.approximate) for margin in margins.deciding],
            "lrrrl",
            7.2,
        )
        remarks += [words("margins.complement")] * any(
            _is_success_probability(margin.cell) for margin in margins.deciding
        )
        remarks += [words("margins.by-interval")] * bool(check.estimated[row] and not margins.approximate)
        remarks += [words("margins.approximate")] * margins.approximate
    if margins.harmless:
        names = list(dict.fromkeys(_input_label(words, cell, item_id, with_unit=False) for cell in margins.harmless))
        listed = "; ".join(names[:_MOST_NAMED])
        if len(names) > _MOST_NAMED:
            listed = words("report.and-more", items=listed, count=len(names) - _MOST_NAMED)
        remarks.append(words("margins.harmless", inputs=listed))
    if remarks:
        page.aside(" ".join(remarks))
