"""Read a device's block diagram (its nodes, places and parts) from the `elements` sheet, and refuse ambiguous rows."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...calc.arrays import Ints, Mask
from ...inputs.names import fold, nearest_by_spelling
from ...inputs.problems import excerpt
from ...inputs.table import Table
from .sheets import LIFE_LAW_COLUMNS, RELIABILITY_COLUMNS

# At most this many names of parts are compared with one another for misspellings.
_MAX_NAMES_COMPARED = 60
_FIGURE_COLUMNS = ("reliability", "failure_rate_per_hour", *LIFE_LAW_COLUMNS, "copies", "needed", "beta")
_SEPARATORS = re.compile(r"[\s_-]")


@dataclass(frozen=True)
class BlockDiagram:
    """The reliability block diagram of one device, with its parts sorted by name.

    `places` holds the device's rows on the `elements` sheet, and `part_of` the number of the part in each. For each
    part, `figure_rows` holds the row that gives its figures, and `names` its name.
    """

    places: Ints
    part_of: list[int]
    figure_rows: Ints
    names: list[str]


def _natural_sort_key(name: str) -> tuple[str, str]:
    """Return a sort key that compares the numbers in a name by value, so that 2 comes before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def _visible_form(name: str) -> str:
    """Return a name without invisible differences: Unicode composition, format characters and extra spaces."""
    letters = (letter for letter in unicodedata.normalize("NFC", name) if unicodedata.category(letter) != "Cf")
    return " ".join("".join(letters).split())


def _gives_reliability(elements: Table) -> Mask:
    """Return a mask of the rows that give a reliability, a failure rate or a life law."""
    return np.asarray(np.any([elements.given(key) for key in RELIABILITY_COLUMNS], axis=0))


def validate_element_rows(elements: Table) -> None:
    """Refuse the rows of the `elements` sheet whose own reliability figures are missing or inconsistent."""
    stated, law = _gives_reliability(elements), elements["life_law"]
    lacks_law = ~stated & (elements.given("life_mean_years") | elements.given("life_cv"))
    elements.require(lacks_law & ~elements.given("part"), "life_law", "life_mean_years")
    if not elements.broken:
        elements.refuse(~stated & ~lacks_law & ~elements.given("part"), _figure_column(elements), "no-element-figure")
    by_law = (law != "") & ~elements.bad
    elements.require(by_law, "life_mean_years", "life_law")
    elements.require(by_law & (law != "exponential"), "life_cv", "life_law")
    if (dm := law == "dm").any():
        from ...calc.laws import DM_MAX_CV

        elements.refuse(dm & (elements["life_cv"] >= DM_MAX_CV), "life_cv", "dm-cv", found=elements["life_cv"])
    needed, copies = elements["needed"], elements["copies"]
    elements.refuse(stated & (needed > copies), "needed", "more-needed-than-copies", found=needed, copies=copies)


def _figure_column(elements: Table) -> str:
    """Return the column in which to report a missing reliability: the first that the sheet uses for one."""
    return next((key for key in RELIABILITY_COLUMNS if key in elements.filled), RELIABILITY_COLUMNS[0])


def _refuse_similar_names(elements: Table, cells: list[tuple[int, str, str]], code: str) -> None:
    """Refuse names that look alike but are typed differently, as they could mean one thing or two.

    Each cell is (row, column, normalised name). Two names look alike if their normalised names are equal.
    """
    first: dict[str, tuple[int, str]] = {}
    reported = set()
    for row, key, normalised in cells:
        other_row, other_key = first.setdefault(normalised, (row, key))
        name, other = elements[key][row], elements[other_key][other_row]
        if name != other and name not in reported and _visible_form(name) != _visible_form(other):
            reported.add(name)
            where = elements.locate(other_row, other_key)
            elements.refuse(row, key, code, found=excerpt(name), twin=excerpt(other), other=where)


def _validate_names(elements: Table, rows: list[int]) -> None:
    """Refuse look-alike nodes and parts, a repeated element, and an element that has a shared part's name."""
    element, part = elements.folded("element"), elements.folded("part")
    ends = [(row, key, elements.folded(key)[row]) for row in rows for key in ("from", "to")]
    _refuse_similar_names(elements, ends, "nodes-look-alike")
    named = [(row, "part", _SEPARATORS.sub("", part[row]) or part[row]) for row in rows if part[row]]
    _refuse_similar_names(elements, named, "parts-look-alike")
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


def _same_value(a: float | str, b: float | str) -> bool:
    """Return whether two values are equal, ignoring the rounding error of a unit conversion."""
    return a == b if isinstance(a, str) else f"{a:.15g}" == f"{b:.15g}"


def _figure_row(elements: Table, rows: list[int], gives_reliability: Mask) -> int:
    """Return the row that gives a part's figures, and refuse the part's other rows if they disagree with it.

    A row that gives the part's reliability must give all its figures. The other rows may leave any of them blank.
    """
    first = next((row for row in rows if gives_reliability[row]), rows[0])
    if (len(rows) == 1 and gives_reliability[first]) or elements.bad[rows].any():
        return first
    if not gives_reliability[first]:
        elements.refuse(first, _figure_column(elements), "no-element-figure")
        return first
    for row in rows:
        stated = [key for key in _FIGURE_COLUMNS if gives_reliability[row] or elements.given(key)[row]]
        if differing := [key for key in stated if not _same_value(elements[key][row], elements[key][first])]:
            name, where = excerpt(elements["part"][row]), elements.locate(first, differing[0])
            elements.refuse(row, differing[0], "part-disagrees", found=name, other=where)
    return first


def read_block_diagram(elements: Table, device_rows: Ints) -> BlockDiagram:
    """Return the block diagram of the device on the given rows. Any problems are recorded in the table."""
    _validate_names(elements, device_rows.tolist())
    element, part, start, end = (elements.folded(key) for key in ("element", "part", "from", "to"))
    places = sorted(
        device_rows.tolist(),
        key=lambda row: (_natural_sort_key(part.item(row) or element.item(row)), start[row], end[row]),
    )
    rows_of: dict[str, list[int]] = {}
    for row in places:
        rows_of.setdefault(part[row] or element[row], []).append(row)
    gives_reliability = _gives_reliability(elements)
    stating = [_figure_row(elements, sorted(rows), gives_reliability) for rows in rows_of.values()]
    return BlockDiagram(
        places=np.array(places),
        part_of=[number for number, rows in enumerate(rows_of.values()) for _ in rows],
        figure_rows=np.array(stating),
        names=[elements["part"][row] or elements["element"][row] for row in stating],
    )


def rows_with_unshared_part(elements: Table, drawing: BlockDiagram) -> list[int]:
    """Return the rows whose `part` appears in no other row of the device, and so may be misspelt."""
    named, counts = elements.given("part")[drawing.places], Counter(drawing.part_of)
    alone = np.array([counts[part] == 1 for part in drawing.part_of])
    lone: list[int] = drawing.places[named & alone].tolist()
    if not named.all():
        return lone
    # If every row names its part, single names are normal, so only a name that nearly repeats another is suspect.
    names = {row: fold(elements["part"][row]) for row in lone[:_MAX_NAMES_COMPARED]}
    return [
        row
        for row, name in names.items()
        if nearest_by_spelling(
            [name], {other: other for other in names.values() if other != name and _digits(other) == _digits(name)}
        )
    ]


def _digits(name: str) -> list[str]:
    return re.findall(r"\d+", name)


def places_repeated_in_series(edges: list[tuple[str, str]], part_of: list[int], ends: tuple[str, str]) -> list[int]:
    """Return the places that repeat a part along one unbranched chain. `ends` are the source and the sink.

    No physical part is drawn that way, so the `part` column probably holds the name of a type of part.
    """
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
