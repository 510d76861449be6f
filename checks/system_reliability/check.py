"""Check that each protective device, modelled as a two-terminal network, has the required reliability."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from ...calc import network as calc
from ...calc.arrays import Floats, Ints
from ...calc.bdd_frontier import MAX_FRONTIER
from ...calc.device import MAX_SHARED_PARTS, build_structure
from ...calc.graph import number_nodes, useful_edges
from ...inputs.problems import Caution, excerpt
from ..core.base import Check, Context
from ..core.named_groups import NamedGroups, digest
from ..core.outcome import Outcome
from ..core.rows import CheckResults
from ..core.verdicts import PASS
from .parts import Parts, decimal_complement
from .remedies import DeviceModel, find_copies_to_pass, find_longest_mission
from .sheets import ELEMENTS, LIFE_LAW_COLUMNS, SPEC
from .topology import (
    BlockDiagram,
    places_repeated_in_series,
    read_block_diagram,
    rows_with_unshared_part,
    validate_element_rows,
)

MAX_ELEMENTS = 2_000
# With a common-cause factor below this, copies are practically independent.
NEGLIGIBLE_BETA = 0.005
# Parts count as alike if their probabilities of failure differ by no more than this share.
_LIKE_PARTS_TOLERANCE = 0.02


@dataclass(frozen=True)
class SystemWorking:
    """The intermediate values of one device's calculation, for the report and the sensitivity analysis.

    `elements` holds the parts' names in sorted order, and `rows` the rows of the `elements` sheet that give their
    figures. For each place, `edges` holds its two nodes and `part_of` its part. `q` is the probability that a whole
    part fails, `unit_q` that one of its copies does, and `rates` are failure rates per hour. `on_exact` says that the
    verdict is on the exact reliability rather than the lower bound.
    """

    elements: list[str]
    edges: list[tuple[str, str]]
    source: str
    sink: str
    rates: Floats
    q: Floats
    paths: list[tuple[int, ...]] | None
    cuts: list[tuple[int, ...]] | None
    path_failures: Floats
    cut_failures: Floats
    on_exact: bool
    part_of: list[int]
    one_way: list[bool]
    unit_q: Floats
    rows: Ints
    model: DeviceModel


def _reliability_details(structure: calc.Structure, q: Floats) -> dict[str, Any]:
    """Return the exact reliability, the reliability in series, and each bound whose minimal sets could be listed.

    The bounds are clamped, so that rounding never puts one on the wrong side of the exact value.
    """
    exact = float(structure.unreliability(q))
    figures: dict[str, Any] = {
        "exact": 1 - exact,
        "unreliability": exact,
        "all_in_series": 1 - calc.series_unreliability(q),
    }
    if structure.cuts is not None:
        figures |= {"lower_bound": 1 - max(float(structure.cut_bound(q)), exact), "cut_count": len(structure.cuts)}
    if structure.paths is not None:
        figures |= {"upper_bound": 1 - min(float(structure.path_bound(q)), exact), "path_count": len(structure.paths)}
    return figures


class SystemReliabilityCheck(Check):
    """The check that compares each device's reliability (its lower bound, or the exact value) with `required`."""

    spec = SPEC
    helpers = (ELEMENTS,)
    passes_below = False
    numeric_details = (
        "exact",
        "unreliability",
        "lower_bound",
        "upper_bound",
        "all_in_series",
        "path_count",
        "cut_count",
        "max_mission_hours",
        "best_with_copies",
    )
    other_details = ("birnbaum", "duplicate", "copies_to_pass")
    near_one = True
    decisions: ClassVar = {
        "duplicate": {"no-duplicates-pass": "none-passes"},
        "max_mission_hours": {"no-mission-passes": "none-passes", "any-mission-passes": "any-passes"},
    }
    assumption_notes = (
        "judged-on-exact",
        "mission-ignored",
        "perfect-element",
        "too-many-cuts",
        "cv-ignored",
        "no-common-cause-assumed",
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._elements = elements = context.book[ELEMENTS]
        self._systems: dict[int, tuple[BlockDiagram, calc.Structure]] = {}
        validate_element_rows(elements)
        groups = NamedGroups(context.book, ELEMENTS)
        drawings = {name: read_block_diagram(elements, device_rows) for name, device_rows in groups.rows.items()}
        links = groups.link(self.table, "id")
        for name in groups.unused() if not self.table.broken else ():
            elements.refuse(groups.rows[name][0], "system", "orphan-elements", found=excerpt(groups.spelling(name)))
        for number, (name, rows) in enumerate(links, 1):
            self.linked[rows] = self._digest(groups.rows[name])
            for row in self.sound(rows).tolist():
                self._add_device(row, drawings[name])
            context.progress(SPEC.name, number / len(links))
        self._warn_of_likely_mistakes([drawing for drawing, _ in self._systems.values()])

    def _digest(self, device_rows: Ints) -> str:
        """Return a hash of a device's rows on the `elements` sheet, so that a later audit can detect a change.

        Optional columns count only where they are used, so that a device keeps its digest between releases.
        """
        elements, always = self._elements, ("element", "from", "to", "reliability", "failure_rate_per_hour")
        optional = [
            column.key
            for column in ELEMENTS.columns[1:]
            if column.kind != "text" and column.key not in always
            if (elements.given(column.key) & (elements[column.key] != column.default))[device_rows].any()
        ]
        row_values = zip(*(elements[key][device_rows].tolist() for key in (*always, *optional)), strict=True)
        return digest(sorted(map(repr, row_values)), *optional)

    def _warn_of_likely_mistakes(self, drawings: list[BlockDiagram]) -> None:
        """Warn of likely mistakes in the names of shared parts, and in the common-cause factor `beta`."""
        elements = self._elements
        unshared = np.array(
            sorted(row for drawing in drawings for row in rows_with_unshared_part(elements, drawing)), dtype=np.intp
        )
        elements.warn(unshared, "part", "lone-part", found=elements["part"])
        figure_rows = np.array(sorted(row for drawing in drawings for row in drawing.figure_rows), dtype=np.intp)
        independent = (elements["copies"] > elements["needed"]) & (elements["beta"] < NEGLIGIBLE_BETA)
        elements.warn(figure_rows[independent[figure_rows]], "copies", "independent-copies", found=elements["element"])
        single = (elements["copies"] == 1) & (elements["beta"] > 0)
        elements.warn(figure_rows[single[figure_rows]], "beta", "beta-without-copies", found=elements["element"])
        repeats = [
            drawing.places[place]
            for row, (drawing, _) in self._systems.items()
            if len(set(drawing.part_of)) < len(drawing.part_of)
            for place in places_repeated_in_series(
                self._edges(drawing),
                drawing.part_of,
                (self.table.folded("source")[row], self.table.folded("sink")[row]),
            )
        ]
        elements.warn(np.array(repeats, dtype=np.intp), "part", "part-in-series", found=elements["part"])

    def _edges(self, drawing: BlockDiagram) -> list[tuple[str, str]]:
        """Return the normalised names of the two nodes of each place."""
        return list(zip(*(self._elements.folded(key)[drawing.places].tolist() for key in ("from", "to")), strict=True))

    def _one_way(self, drawing: BlockDiagram) -> list[bool]:
        return list((self._elements["one_way"][drawing.places] == "yes").tolist())

    def _add_device(self, row: int, drawing: BlockDiagram) -> None:
        """Validate a device's terminals, mission time and size, and build its structure if its network is valid."""
        table, elements, edges = self.table, self._elements, self._edges(drawing)
        nodes = {node for edge in edges for node in edge}
        source, sink = table.folded("source")[row], table.folded("sink")[row]
        timed = [
            key
            for key in ("failure_rate_per_hour", LIFE_LAW_COLUMNS[0])
            if elements.given(key)[drawing.figure_rows].any()
        ]
        if timed and not table.given("mission_hours")[row]:
            table.refuse(row, "mission_hours", "needed-with", other=elements.name(timed[0]))
        absent = [key for key, node in (("source", source), ("sink", sink)) if node not in nodes]
        for key in absent:
            table.refuse(row, key, "unknown-node", found=excerpt(table[key][row]))
        shared = sum(count > 1 for count in Counter(drawing.part_of).values())
        if source == sink:
            table.refuse(row, "sink", "source-is-sink", found=excerpt(table["sink"][row]))
        elif len(edges) > MAX_ELEMENTS:
            table.refuse(row, "id", "too-many-elements", count=len(edges), limit=MAX_ELEMENTS)
        elif shared > MAX_SHARED_PARTS:
            table.refuse(row, "id", "too-many-shared-parts", count=shared, limit=MAX_SHARED_PARTS)
        elif not absent:
            self._build_structure(row, drawing, shared > 0)

    def _build_structure(self, row: int, drawing: BlockDiagram, shares_parts: bool) -> None:
        """Build and store a device's structure, or refuse its row if the sink is unreachable or it is too complex."""
        table, edges, one_way = self.table, self._edges(drawing), self._one_way(drawing)
        source, sink = table.folded("source")[row], table.folded("sink")[row]
        try:
            self._systems[row] = drawing, build_structure(edges, source, sink, drawing.part_of, one_way)
        except calc.UnreachableSinkError:
            code = "unreachable-one-way" if any(one_way) else "unreachable"
            table.refuse(row, "sink", code, found=excerpt(table["sink"][row]))
        except calc.NetworkTooLargeError:
            code = "device-too-entangled" if shares_parts or any(one_way) else "network-too-large"
            table.refuse(row, "id", code, count=len(edges), width=MAX_FRONTIER)

    def compute(self) -> Iterator[Outcome]:
        for number, (row, (drawing, structure)) in enumerate(self._systems.items(), 1):
            if not self.table.bad[row]:
                yield self._outcome(row, drawing, structure)
            self.context.progress(SPEC.name, number / len(self._systems))

    def _outcome(self, row: int, drawing: BlockDiagram, structure: calc.Structure) -> Outcome:
        table, parts = self.table, Parts.of(self._elements, drawing.figure_rows)
        on_exact = structure.cuts is None or table["judge_on"][row] == "exact"
        model = DeviceModel(
            structure, parts, table["mission_hours"][row], decimal_complement(table["required"][row]), on_exact
        )
        q = parts.failures(model.hours)

        details = _reliability_details(structure, q)
        unreliability = (
            details["unreliability"]
            if on_exact
            else max(float(model.judged_unreliability(q)), details["unreliability"])
        )
        details["birnbaum"] = dict(zip(drawing.names, structure.birnbaum(q).tolist(), strict=True))

        notes = self._structure_notes(row, drawing, structure) | _part_notes(parts)
        notes["like-parts-in-parallel"] = _has_like_parts_in_parallel(structure, q)
        notes["judged-on-exact"] = on_exact and structure.cuts is not None
        notes["mission-ignored"] = not parts.timed.any() and bool(table.given("mission_hours")[row])
        remedies = [
            find_copies_to_pass(model, drawing.names),
            *([find_longest_mission(model)] if parts.timed.any() else []),
        ]
        for figures, remarks in remedies:
            details, notes = details | figures, notes | remarks
        working = self._working(row, drawing, model, q)
        return Outcome(
            rows=np.array([row]),
            value=1 - unreliability,
            limit=table["required"][row],
            # This uses the unreliabilities directly, as 1 − value would lose precision.
            utilisation=unreliability / model.allowed,
            details=details,
            notes=notes,
            working=lambda _: working,
        )

    def cautions(self, results: CheckResults) -> list[Caution]:
        """Warn of the devices that pass on a diagram that may be too favourable."""
        passes, notes = results.grades == PASS, results.notes
        idle = notes.get("idle-element", False) | notes.get("loop", False)
        return [
            *super().cautions(results),
            *self.table.caution(passes & idle, "id", "idle-element"),
            *self.table.caution(passes & notes.get("like-parts-in-parallel", False), "id", "like-parts-in-parallel"),
        ]

    def _structure_notes(self, row: int, drawing: BlockDiagram, structure: calc.Structure) -> dict[str, bool]:
        """Return the notes on a network: too many paths or cuts to list, a loop, or an element on no path."""
        edges = self._edges(drawing)
        non_loops = [part for part, (a, b) in zip(drawing.part_of, edges, strict=True) if a != b]
        # A shared part may count in one place and be on no path in another.
        on_paths = useful_edges(number_nodes(edges, self.table.folded("source")[row], self.table.folded("sink")[row]))
        return {
            "too-many-paths": structure.paths is None,
            "too-many-cuts": structure.cuts is None,
            "loop": any(a == b for a, b in edges),
            "idle-element": len(structure.useful) < len(set(non_loops)) or len(on_paths) < len(non_loops),
        }

    def _working(self, row: int, drawing: BlockDiagram, model: DeviceModel, q: Floats) -> SystemWorking:
        """Collect a device's intermediate values, with each node's name spelt as on the sheet."""
        elements, structure = self._elements, model.structure
        spelling: dict[str, str] = {}
        ends = [
            [spelling.setdefault(elements.folded(key)[n], elements[key][n]) for n in drawing.places]
            for key in ("from", "to")
        ]
        return SystemWorking(
            elements=drawing.names,
            edges=list(zip(*ends, strict=True)),
            source=spelling[self.table.folded("source")[row]],
            sink=spelling[self.table.folded("sink")[row]],
            rates=model.parts.failure_rate_per_hour,
            q=q,
            paths=structure.paths,
            cuts=structure.cuts,
            path_failures=structure.path_failures(q) if structure.paths else q[:0],
            cut_failures=structure.cut_failures(q) if structure.cuts else q[:0],
            on_exact=model.on_exact,
            part_of=drawing.part_of,
            one_way=self._one_way(drawing),
            unit_q=model.parts.unit_failures(model.hours),
            rows=drawing.figure_rows,
            model=model,
        )


def _has_like_parts_in_parallel(structure: calc.Structure, q: Floats) -> bool:
    """Return whether two parts that are about as likely to fail back each other up, by being in one minimal cut.

    If the cuts are too many to list, any two such parts count.
    """
    groups = [structure.useful] if structure.cuts is None else structure.cuts
    figures = q.tolist()
    return any(
        0 < high <= low * (1 + _LIKE_PARTS_TOLERANCE)
        for group in groups
        for low, high in pairwise(sorted(figures[part] for part in group))
    )


def _part_notes(parts: Parts) -> dict[str, bool]:
    """Return the notes on the parts: one that never fails, or a `life_cv` that the exponential law ignores."""
    exponential = parts.life_law == "exponential"
    return {
        "perfect-element": bool(((parts.stated_q == 0) | (parts.failure_rate_per_hour == 0)).any()),
        "cv-ignored": bool((exponential & (np.nan_to_num(parts.life_cv, nan=1.0) != 1)).any()),
    }


CHECK = SystemReliabilityCheck
