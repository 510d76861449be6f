"""The reliability of protective equipment, as a two-terminal network."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar

import numpy as np

from ...calc import network as calc
from ...calc.arrays import Floats, Ints, Mask, floats
from ...calc.frontier import MAX_FRONTIER
from ...calc.roots import last_true
from ...inputs.problems import excerpt
from ..base import Check, Context
from ..links import Groups
from ..outcome import Outcome
from ..verdicts import TOLERANCE
from .sheets import ELEMENTS, SPEC

MAX_ELEMENTS = 2_000
_LOG_MISSIONS = (np.log(1e-9), np.log(1e15))


def _complement(probability: float) -> float:
    """1 − p of the decimal that was typed, which keeps every digit of 0.999999999999."""
    return float(1 - Decimal(f"{probability:.15g}")) if probability < 1 - 1e-15 else 1 - probability


def _natural(name: str) -> tuple[str, str]:
    """Sorts 2 before 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


@dataclass(frozen=True)
class SystemWorking:
    """Elements are in the order of their names. `edges` hold the nodes as first spelt."""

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


def _figures(network: calc.Network, q: Floats) -> dict[str, Any]:
    """The exact value, and each bound whose sets could be listed."""
    exact = float(network.unreliability(q))
    figures: dict[str, Any] = {
        "exact": 1 - exact,
        "unreliability": exact,
        "all_in_series": 1 - calc.series_unreliability(q),
    }
    if network.cuts is not None:
        figures |= {"lower_bound": 1 - network.cut_bound(q), "cut_count": len(network.cuts)}
    if network.paths is not None:
        figures |= {"upper_bound": 1 - network.path_bound(q), "path_count": len(network.paths)}
    return figures


def _longest_mission(lasts: Callable[[Floats], Mask]) -> tuple[float, dict[str, bool]]:
    """In hours, given whether a mission of so many log hours passes; or NaN, and the note that says why."""
    shortest, longest = map(floats, _LOG_MISSIONS)
    notes = {"no-mission-passes": not lasts(shortest), "any-mission-passes": bool(lasts(longest))}
    return np.nan if any(notes.values()) else float(np.exp(last_true(lasts, shortest, longest, steps=36))), notes


class SystemReliability(Check):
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
    )
    other_details = ("birnbaum", "duplicate")
    near_one = True
    decisions: ClassVar = {
        "duplicate": {"no-duplicates-pass": "none-passes"},
        "max_mission_hours": {"no-mission-passes": "none-passes", "any-mission-passes": "any-passes"},
    }
    assumption_notes = ("judged-on-exact", "mission-ignored", "perfect-element", "too-many-cuts")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._parts = parts = context.book[ELEMENTS]
        self._systems: dict[int, tuple[Ints, calc.Network]] = {}
        groups = Groups(context.book, ELEMENTS)
        for own in groups.rows.values():
            first: dict[str, int] = {}
            for row, name in zip(own.tolist(), parts.folded("element")[own], strict=True):
                if name and first.setdefault(name, row) != row:
                    parts.refuse(
                        row,
                        "element",
                        "repeated",
                        found=excerpt(parts["element"][row]),
                        other=parts.locate(first[name], "element"),
                    )
        links = groups.link(self.table, "id")
        for name in groups.unused() if not self.table.broken else ():
            parts.refuse(groups.rows[name][0], "system", "orphan-elements", found=excerpt(groups.spelling(name)))
        for number, (name, rows) in enumerate(links, 1):
            self.linked[rows] = groups.digest(name)
            own = groups.rows[name]
            for row in self.sound(rows).tolist():
                self._build(row, np.array(sorted(own, key=lambda n: _natural(parts.folded("element").item(n)))))
            context.progress(SPEC.name, number / len(links))

    def _build(self, row: int, own: Ints) -> None:
        table, parts = self.table, self._parts
        edges = list(zip(parts.folded("from")[own].tolist(), parts.folded("to")[own].tolist(), strict=True))
        nodes = {node for edge in edges for node in edge}
        source, sink = table.folded("source")[row], table.folded("sink")[row]
        timed = parts.given("failure_rate_per_hour")[own].any()
        if timed and not table.given("mission_hours")[row]:
            table.refuse(row, "mission_hours", "needed-with", other=parts.name("failure_rate_per_hour"))
        absent = [key for key, node in (("source", source), ("sink", sink)) if node not in nodes]
        for key in absent:
            table.refuse(row, key, "unknown-node", found=excerpt(table[key][row]))
        if source == sink:
            table.refuse(row, "sink", "source-is-sink", found=excerpt(table["sink"][row]))
        elif len(edges) > MAX_ELEMENTS:
            table.refuse(row, "id", "too-many-elements", count=len(edges), limit=MAX_ELEMENTS)
        elif not absent:
            try:
                self._systems[row] = own, calc.Network(edges, source, sink)
            except calc.UnreachableSinkError:
                table.refuse(row, "sink", "unreachable", found=excerpt(table["sink"][row]))
            except calc.NetworkTooLargeError:
                table.refuse(row, "id", "network-too-large", count=len(edges), width=MAX_FRONTIER)

    def compute(self) -> Iterator[Outcome]:
        for number, (row, (own, network)) in enumerate(self._systems.items(), 1):
            if not self.table.bad[row]:
                yield self._outcome(row, own, network)
            self.context.progress(SPEC.name, number / len(self._systems))

    def _unreliabilities(self, own: Ints) -> Callable[[Floats], Floats]:
        """Of the elements, over a mission of so many hours."""
        rates = self._parts["failure_rate_per_hour"][own]
        stated = floats([_complement(p) for p in self._parts["reliability"][own].tolist()])
        return lambda hours: np.where(np.isnan(rates), stated, -np.expm1(-rates * hours))

    def _outcome(self, row: int, own: Ints, network: calc.Network) -> Outcome:
        table, parts = self.table, self._parts
        names, allowed = parts["element"][own].tolist(), _complement(table["required"][row])
        unreliabilities = self._unreliabilities(own)
        q = unreliabilities(table["mission_hours"][row])

        on_exact = network.cuts is None or table["judge_on"][row] == "exact"
        judged = network.unreliability if on_exact else network.cut_bound
        details = _figures(network, q)
        demand = details["unreliability"] if on_exact else float(judged(q))

        details["birnbaum"] = dict(zip(names, network.birnbaum(q).tolist(), strict=True))
        sensitivity = network.birnbaum if on_exact else network.cut_sensitivity
        doubled = calc.fewest_duplicates(judged, sensitivity, q, network.useful, allowed * (1 + TOLERANCE))
        details["duplicate"] = None if doubled is None else [names[element] for element in doubled]

        notes = self._structure_notes(own, network) | {
            "judged-on-exact": on_exact and network.cuts is not None,
            "no-duplicates-pass": doubled is None,
            "duplicates-not-minimal": bool(doubled) and len(network.useful) > calc.EXHAUSTIVE_ELEMENTS,
            "perfect-element": bool((q == 0).any()),
        }
        if parts.given("failure_rate_per_hour")[own].any():
            details["max_mission_hours"], why_none = _longest_mission(
                lambda log_hours: judged(unreliabilities(np.exp(log_hours))) <= allowed
            )
            notes |= why_none
        else:
            notes["mission-ignored"] = bool(table.given("mission_hours")[row])
        working = self._working(row, own, network, q, on_exact)
        return Outcome(
            rows=np.array([row]),
            value=1 - demand,
            limit=table["required"][row],
            # From the unreliabilities as computed, as 1 − value would lose their digits.
            utilisation=demand / allowed,
            details=details,
            notes=notes,
            working=lambda _: working,
        )

    def _structure_notes(self, own: Ints, network: calc.Network) -> dict[str, bool]:
        loops = int((self._parts.folded("from")[own] == self._parts.folded("to")[own]).sum())
        return {
            "too-many-paths": network.paths is None,
            "too-many-cuts": network.cuts is None,
            "loop": loops > 0,
            "idle-element": len(network.useful) + loops < len(own),
        }

    def _working(self, row: int, own: Ints, network: calc.Network, q: Floats, on_exact: bool) -> SystemWorking:
        parts = self._parts
        spelling: dict[str, str] = {}
        ends = [[spelling.setdefault(parts.folded(key)[n], parts[key][n]) for n in own] for key in ("from", "to")]
        return SystemWorking(
            elements=parts["element"][own].tolist(),
            edges=list(zip(*ends, strict=True)),
            source=spelling[self.table.folded("source")[row]],
            sink=spelling[self.table.folded("sink")[row]],
            rates=parts["failure_rate_per_hour"][own],
            q=q,
            paths=network.paths,
            cuts=network.cuts,
            path_failures=network.path_failures(q) if network.paths else q[:0],
            cut_failures=network.cut_failures(q) if network.cuts else q[:0],
            on_exact=on_exact,
        )


CHECK = SystemReliability
