"""The reliability of protective equipment, as a two-terminal network."""

import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ...calc import network as calc
from ...calc.arrays import Floats, Ints, Mask, floats
from ...calc.frontier import MAX_FRONTIER
from ...calc.roots import last_true
from ...inputs.problems import excerpt
from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between
from ..base import Check, Context
from ..links import Groups
from ..verdicts import TOLERANCE

MAX_ELEMENTS = 2_000
_LOG_MISSIONS = (np.log(1e-9), np.log(1e15))

SPEC = TableSpec(
    "system-reliability",
    (
        ID,
        Column("source", "name", required=True),
        Column("sink", "name", required=True),
        Column("required", unit="fraction", range=between(0, 1), required=True),
        Column("mission_hours", unit="hours", range=above(0)),
        Column("judge_on", "choice", choices=Choices("judge", ("lower-bound", "exact")), default="lower-bound"),
        *COMMENTS,
    ),
)
ELEMENTS = TableSpec(
    "elements",
    (
        *(Column(key, "name", required=True) for key in ("system", "element", "from", "to")),
        Column("reliability", unit="fraction", range=Range(0, 1)),
        Column("failure_rate_per_hour", unit="per_hour", range=Range(0)),
        *COMMENTS,
    ),
    (Either("reliability", "failure_rate_per_hour"),),
)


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

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._parts = parts = context.book[ELEMENTS]
        self._systems: dict[int, tuple[Ints, calc.Network]] = {}
        self._workings: dict[int, SystemWorking] = {}
        self._demand = np.full(self.table.size, np.nan)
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
        elif not timed and table.given("mission_hours")[row]:
            self.note("mission-ignored", row)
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

    def utilisation(self, value: Floats) -> Floats:
        """From the unreliabilities as computed, as 1 − value would lose their digits."""
        return self._demand

    def compute(self) -> None:
        for number, (row, (own, network)) in enumerate(self._systems.items(), 1):
            if not self.table.bad[row]:
                self._solve(row, own, network)
            self.context.progress(SPEC.name, number / len(self._systems))

    def _solve(self, row: int, own: Ints, network: calc.Network) -> None:
        table, parts, details = self.table, self._parts, self.details
        rates, names = parts["failure_rate_per_hour"][own], parts["element"][own].tolist()
        stated = floats([_complement(p) for p in parts["reliability"][own].tolist()])

        def unreliabilities(hours: Floats) -> Floats:
            return np.where(np.isnan(rates), stated, -np.expm1(-rates * hours))

        q = unreliabilities(table["mission_hours"][row])
        paths, cuts = network.paths, network.cuts
        on_exact = cuts is None or table["judge_on"][row] == "exact"
        judged = network.unreliability if on_exact else network.cut_bound
        allowed = _complement(table["required"][row])
        exact = float(network.unreliability(q))
        demand = exact if on_exact else float(judged(q))
        self.value[row], self.limit[row], self._demand[row] = 1 - demand, table["required"][row], demand / allowed
        details["exact"][row], details["unreliability"][row] = 1 - exact, exact
        details["all_in_series"][row] = 1 - calc.series_unreliability(q)
        if cuts is not None:
            details["lower_bound"][row], details["cut_count"][row] = 1 - network.cut_bound(q), len(cuts)
        if paths is not None:
            details["upper_bound"][row], details["path_count"][row] = 1 - network.path_bound(q), len(paths)
        details["birnbaum"][row] = dict(zip(names, network.birnbaum(q).tolist(), strict=True))
        sensitivity = network.birnbaum if on_exact else network.cut_sensitivity
        doubled = calc.fewest_duplicates(judged, sensitivity, q, network.useful, allowed * (1 + TOLERANCE))
        details["duplicate"][row] = None if doubled is None else [names[element] for element in doubled]

        def lasts(log_hours: Floats) -> Mask:
            return judged(unreliabilities(np.exp(log_hours))) <= allowed

        notes = {"no-duplicates-pass": doubled is None, "too-many-paths": paths is None, "too-many-cuts": cuts is None}
        if not np.isnan(rates).all():
            shortest, longest = map(floats, _LOG_MISSIONS)
            notes |= {"no-mission-passes": not lasts(shortest), "any-mission-passes": bool(lasts(longest))}
            if not notes["no-mission-passes"] and not notes["any-mission-passes"]:
                details["max_mission_hours"][row] = np.exp(last_true(lasts, shortest, longest, steps=36))
        loops = int((parts.folded("from")[own] == parts.folded("to")[own]).sum())
        notes |= {
            "judged-on-exact": on_exact and cuts is not None,
            "duplicates-not-minimal": bool(doubled) and len(network.useful) > calc.EXHAUSTIVE_ELEMENTS,
            "loop": loops > 0,
            "idle-element": len(network.useful) + loops < len(own),
            "perfect-element": bool((q == 0).any()),
        }
        for code in (code for code, applies in notes.items() if applies):
            self.note(code, row)
        spelling: dict[str, str] = {}
        ends = [[spelling.setdefault(parts.folded(key)[n], parts[key][n]) for n in own] for key in ("from", "to")]
        source, sink = (spelling[table.folded(key)[row]] for key in ("source", "sink"))
        self._workings[row] = SystemWorking(
            names,
            list(zip(*ends, strict=True)),
            source,
            sink,
            rates,
            q,
            paths,
            cuts,
            network.path_failures(q) if paths else q[:0],
            network.cut_failures(q) if cuts else q[:0],
            on_exact,
        )

    def working(self, row: int) -> SystemWorking:
        return self._workings[row]
