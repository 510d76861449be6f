"""From the rows of the `elements` sheet to a device's nodes, places and parts, refusing what could be read two ways."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...calc.arrays import Ints, Mask
from ...inputs.names import fold, nearest
from ...inputs.problems import excerpt
from ...inputs.table import Table
from .sheets import LIFE, WAYS

_MOST_COMPARED = 60
_FIGURES = ("reliability", "failure_rate_per_hour", *LIFE, "copies", "needed", "beta")
_JOINERS = re.compile(r"[\s_-]")


@dataclass(frozen=True)
class Drawing:
    """`places` are a device's rows and `stating` the row that gives each part's figures, both in the order of names."""

    places: Ints
    part_of: list[int]
    stating: Ints
    names: list[str]


def _natural(name: str) -> tuple[str, str]:
    """Sorts 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def _visible(name: str) -> str:
    """Without the differences that nobody could see, and so nobody meant."""
    letters = (letter for letter in unicodedata.normalize("NFC", name) if unicodedata.category(letter) != "Cf")
    return " ".join("".join(letters).split())


def _states_a_way(elements: Table) -> Mask:
    return np.asarray(np.any([elements.given(key) for key in WAYS], axis=0))


def check_figures(elements: Table) -> None:
    """What each row must get right by itself."""
    stated, law = _states_a_way(elements), elements["life_law"]
    lawless = ~stated & (elements.given("life_mean_years") | elements.given("life_cv"))
    elements.require(lawless & ~elements.given("part"), "life_law", "life_mean_years")
    if not elements.broken:
        elements.refuse(~stated & ~lawless & ~elements.given("part"), _figure_column(elements), "no-element-figure")
    by_law = (law != "") & ~elements.bad
    elements.require(by_law, "life_mean_years", "life_law")
    elements.require(by_law & (law != "exponential"), "life_cv", "life_law")
    if (dm := law == "dm").any():
        from ...calc.laws import DM_MAX_CV

        elements.refuse(dm & (elements["life_cv"] >= DM_MAX_CV), "life_cv", "dm-cv", found=elements["life_cv"])
    needed, copies = elements["needed"], elements["copies"]
    elements.refuse(stated & (needed > copies), "needed", "more-needed-than-copies", found=needed, copies=copies)


def _figure_column(elements: Table) -> str:
    return next((key for key in WAYS if key in elements.filled), WAYS[0])


def _refuse_near_twins(elements: Table, cells: list[tuple[int, str, str]], code: str) -> None:
    """Each cell is a row, a column, and what makes two names alike. Names that are alike must be typed alike."""
    first: dict[str, tuple[int, str]] = {}
    told = set()
    for row, key, likeness in cells:
        other_row, other_key = first.setdefault(likeness, (row, key))
        name, other = elements[key][row], elements[other_key][other_row]
        if name != other and name not in told and _visible(name) != _visible(other):
            told.add(name)
            where = elements.locate(other_row, other_key)
            elements.refuse(row, key, code, found=excerpt(name), twin=excerpt(other), other=where)


def _check_names(elements: Table, rows: list[int]) -> None:
    element, part = elements.folded("element"), elements.folded("part")
    ends = [(row, key, elements.folded(key)[row]) for row in rows for key in ("from", "to")]
    _refuse_near_twins(elements, ends, "nodes-look-alike")
    named = [(row, "part", _JOINERS.sub("", part[row]) or part[row]) for row in rows if part[row]]
    _refuse_near_twins(elements, named, "parts-look-alike")
    shared = {part[row]: row for row in reversed(rows) if part[row]}
    first: dict[str, int] = {}
    for row in rows:
        other, found = first.setdefault(element[row], row), excerpt(elements["element"][row])
        if element[row] and other != row and not (part[row] and part[row] == part[other]):
            where = elements.locate(other, "element")
            elements.refuse(row, "element", "repeated-element", found=found, other=where, part=elements.name("part"))
        elif not part[row] and element[row] in shared:
            where = elements.locate(shared[element[row]], "part")
            elements.refuse(
                row, "element", "element-named-as-part", found=found, other=where, part=elements.name("part")
            )


def _same(a: float | str, b: float | str) -> bool:
    """Short of the noise of a unit conversion."""
    return a == b if isinstance(a, str) else f"{a:.15g}" == f"{b:.15g}"


def _stating_row(elements: Table, rows: list[int], states: Mask) -> int:
    """A row that gives a part's reliability gives all its figures. The other rows may leave any of them blank."""
    first = next((row for row in rows if states[row]), rows[0])
    if (len(rows) == 1 and states[first]) or elements.bad[rows].any():
        return first
    if not states[first]:
        elements.refuse(first, _figure_column(elements), "no-element-figure")
        return first
    for row in rows:
        stated = [key for key in _FIGURES if states[row] or elements.given(key)[row]]
        if differing := [key for key in stated if not _same(elements[key][row], elements[key][first])]:
            name, where = excerpt(elements["part"][row]), elements.locate(first, differing[0])
            elements.refuse(row, differing[0], "part-disagrees", found=name, other=where)
    return first


def read_drawing(elements: Table, own: Ints) -> Drawing:
    """One device. Whatever is wrong with it is recorded in the table."""
    _check_names(elements, own.tolist())
    element, part, start, end = (elements.folded(key) for key in ("element", "part", "from", "to"))
    places = sorted(own.tolist(), key=lambda row: (_natural(part.item(row) or element.item(row)), start[row], end[row]))
    rows_of: dict[str, list[int]] = {}
    for row in places:
        rows_of.setdefault(part[row] or element[row], []).append(row)
    states = _states_a_way(elements)
    stating = [_stating_row(elements, sorted(rows), states) for rows in rows_of.values()]
    return Drawing(
        places=np.array(places),
        part_of=[number for number, rows in enumerate(rows_of.values()) for _ in rows],
        stating=np.array(stating),
        names=[elements["part"][row] or elements["element"][row] for row in stating],
    )


def lone_parts(elements: Table, drawing: Drawing) -> list[int]:
    """The rows whose part stands nowhere else, and so may be misspelt."""
    named, counts = elements.given("part")[drawing.places], Counter(drawing.part_of)
    alone = np.array([counts[part] == 1 for part in drawing.part_of])
    lone: list[int] = drawing.places[named & alone].tolist()
    if not named.all():
        return lone
    # Where every row names its part, only a name that nearly repeats another is suspect.
    names = {row: fold(elements["part"][row]) for row in lone[:_MOST_COMPARED]}
    return [
        row
        for row, name in names.items()
        if nearest(
            [name], {other: other for other in names.values() if other != name and _digits(other) == _digits(name)}
        )
    ]


def _digits(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def in_series_with_itself(edges: list[tuple[str, str]], part_of: list[int], ends: tuple[str, str]) -> list[int]:
    """The places that repeat a part along one unbranched chain. No real part is drawn so, but a type's name is."""
    at_node: dict[str, list[int]] = {}
    for place, edge in enumerate(edges):
        for node in edge:
            at_node.setdefault(node, []).append(place)
    chain_of = list(range(len(edges)))
    for node, places in at_node.items():
        if len(places) == 2 and node not in ends:
            old, new = chain_of[places[0]], chain_of[places[1]]
            chain_of = [new if chain == old else chain for chain in chain_of]
    first: dict[tuple[int, int], int] = {}
    return [
        place for place, key in enumerate(zip(chain_of, part_of, strict=True)) if first.setdefault(key, place) != place
    ]
