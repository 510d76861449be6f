"""Build fault logs by year of service from the cable register and a journal of dated faults."""

from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...calc.exposure import exposure_by_year, service_year
from ...inputs.names import fold_code
from ...inputs.problems import excerpt
from ..core.base import Context
from ..register.cables import Register, commissioning_dates
from .observation_period import ObservationPeriod
from .sheets import FAULT_JOURNAL

if TYPE_CHECKING:
    from ...calc.excess_faults import FleetHistory


class FaultJournal:
    """The `fault-journal` sheet, with each fault in the observation period matched to its row of the register.

    Creating it reports the faults that lie outside the period or cannot be matched.
    """

    def __init__(self, context: Context, register: Register, period: ObservationPeriod) -> None:
        self.table, self._register, self._period = context.book[FAULT_JOURNAL], register, period
        cables = self._cables = register.table
        self._aliases = context.book.aliases
        self._commissioned = commissioning_dates(cables, context.as_of)
        self._end = np.fmin(cables["retired"], period.last)
        self._names = np.where(register.ignored, "", cables.folded("records"))
        dates = self.table["date"]
        self.outside = np.asarray((dates < period.first) | (dates > period.last))
        self._counts = np.nan_to_num(self.table["count"], nan=1).astype(np.intp)
        self.table.warn(self._each_fault(self.outside), "date", "outside-period", **period.dates)
        # The faults from before their cable was commissioned, and those cables' rows in the register.
        self.earlier, self.replaced_rows = np.zeros_like(self.outside), np.empty(0, dtype=np.intp)
        self._cable_of = self._match_to_cables(np.flatnonzero(~self.outside & ~self.table.bad))
        self._counted = self.outside | self.earlier

    def _each_fault(self, rows: Mask) -> Ints:
        """Return the indices of these journal rows, each repeated by its count of faults."""
        return np.repeat(np.flatnonzero(rows), self._counts[rows])

    def _rows_by_name(self) -> dict[str, list[int]]:
        """Return the register's rows for each name that a fault may give.

        A name can have several rows: the sections of a line, or a cable and the retired one that it replaced.
        """
        rows = defaultdict(list, {name: own.tolist() for name, own in self._register.sections.items()})
        for row, name in enumerate(self._cables.folded("id").tolist() if self._cables.has_ids else ()):
            rows[name].append(row)
        return dict(rows)

    def _match_to_cables(self, faults: Ints) -> Ints:
        """Return the register's row for each row of the journal, or -1, and report the faults that match no one cable.

        A fault may match several rows if they have the same `records` name and commissioning date.
        """
        table, known, cable_of = self.table, self._rows_by_name(), np.full(self.table.size, -1)
        names = table.folded("id")
        for fault in faults.tolist():
            if names[fault] not in known:
                meant = (fold_code(means) for means in self._aliases.meanings(table["id"][fault]))
                known[names[fault]] = next((known[name] for name in meant if known.get(name)), [])
        pairs = [(fault, row) for fault in faults.tolist() for row in known[names[fault]]]
        fault, row = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        found, day = np.array(list(map(excerpt, table["id"].tolist())), dtype=object), table["date"][fault]
        if not self._cables.broken:
            table.refuse(np.setdiff1d(faults, fault), "id", "unknown-cable", found=found)

        # The day of retirement counts as in service, because a fault on that day is often the reason for it.
        out_of_service = (day < self._commissioned[row]) | (day > self._cables["retired"][row])
        in_service = ~out_of_service | self._register.ignored[row]
        # A line that was replaced may keep its name. The old cable's faults say nothing about the new one.
        earlier = np.setdiff1d(fault, fault[in_service | (day >= self._commissioned[row])])
        self.earlier[earlier], self.replaced_rows = True, np.unique(row[np.isin(fault, earlier)])
        table.warn(self._each_fault(self.earlier), "date", "before-commissioned")
        table.refuse(
            np.setdiff1d(fault, [*fault[in_service], *earlier]),
            "date",
            "outside-service",
            found=table["date"],
            id=found,
        )
        fault, row = fault[in_service], row[in_service]
        cable_of[fault], self._located = row, np.bincount(fault, minlength=table.size) == 1
        chosen = cable_of[fault]
        differs = (self._names[row] != self._names[chosen]) | (
            (self._names[row] != "") & (self._commissioned[row] != self._commissioned[chosen])
        )
        # If a cable was replaced on the day of a fault, the fault belongs to the old cable.
        replaced = table["date"][fault] == self._cables["retired"][row]
        cable_of[fault[replaced]] = row[replaced]
        table.refuse(np.setdiff1d(fault[differs], fault[replaced]), "id", "which-section", found=found)
        return cable_of

    def _can_build_log(self, rows: Mask) -> bool:
        """Return whether a log can be built for these rows of the register.

        It cannot if any fault is unmatched, as that could belong to any cable. Nor can it if one of these cables has
        an unreadable length or date, or is listed twice, as the exposure would be wrong.
        """
        cables = self._cables
        unread = [cables.faults[key] & rows for key in ("retired", "commissioned") if key in cables.faults]
        unread += [np.isnan(cables["length_m"] * cables["parallel"]) & rows, np.isnat(self._commissioned) & rows]
        bad_ids = cables.folded("id")[rows & cables.bad].tolist()
        unmatched = self.table.broken or (self.table.bad & ~self.outside).any()
        return not (unmatched or cables.broken or np.any(unread) or len(set(bad_ids)) < len(bad_ids))

    def _exposure(self, rows: Mask, first: np.datetime64, last: np.datetime64) -> Floats:
        """Return the metre-years of these cables from `first` to `last`, indexed by year of service."""
        lengths = (self._cables["length_m"] * self._cables["parallel"])[rows]
        start = np.full(len(lengths), first)
        return exposure_by_year(self._commissioned[rows], lengths, start, np.minimum(self._end[rows], last))

    def log_of(self, name: str) -> tuple[Floats, Floats, Floats, int] | None:
        """Return the years of service, metre-years, faults and number of cables for a `records` name.

        Return None if errors in the journal or the register make them unreliable.
        """
        rows = np.asarray(self._names == name)
        faults = self._each_fault((self._cable_of >= 0) & rows[self._cable_of])
        self._counted[faults] = True
        if not self._can_build_log(rows):
            return None
        exposure, cables = self._exposure(rows, self._period.first, self._period.last), self._cable_of[faults]
        # A cable's last day adds no exposure, so a fault on it counts in the year of service of the day before.
        days: Array = np.minimum(self.table["date"][faults], self._end[cables] - 1)
        year_of = np.maximum(service_year(self._commissioned[cables], days), 1)
        counts = np.bincount(year_of, minlength=len(exposure))
        events = np.unique(faults)
        self._period.warn_if_quiet(
            self.table, "date", events, self.table["date"][events], lambda *days: self._exposure(rows, *days).sum()
        )
        years = np.flatnonzero(exposure + counts)
        # A year with a fault needs some exposure, so every year gets at least one day of the shortest cable.
        watched = np.maximum(exposure[years], self._cables["length_m"][rows].min() / 366)
        return floats(years), watched, floats(counts[years]), int(rows.sum())

    def history_of(self, name: str) -> tuple["FleetHistory", Ints]:
        """Return the dated history for a `records` name, and each judged cable's index in it, or -1."""
        from ...calc.excess_faults import FleetHistory

        rows, period = np.asarray(self._names == name), self._period
        faults = self._each_fault((self._cable_of >= 0) & rows[self._cable_of])
        rows &= (self._commissioned <= self._end) & (self._end >= period.first)
        index = np.where(rows, np.cumsum(rows) - 1, -1)
        history = FleetHistory(
            period.first,
            period.last,
            self._commissioned[rows],
            self._end[rows],
            (self._cables["length_m"] * self._cables["parallel"])[rows],
            self._lines[rows],
            index[self._cable_of[faults]],
            self.table["date"][faults],
            self._located[faults],
        )
        return history, index[self._register.judged]

    @cached_property
    def _lines(self) -> Ints:
        """A number for each row's line. A retired cable is a line of its own, as its faults went with it."""
        line = np.arange(self._cables.size)
        for rows in self._register.sections.values():
            in_service = rows[~self._register.retired[rows]]
            line[in_service] = in_service[:1]
        return line

    def remark_unused(self) -> None:
        """Add a remark that counts the faults within the period that no log has used."""
        if len(unused := self._each_fault(~self._counted & ~self.table.bad)):
            self.table.remark("unused-faults", count=len(unused), cell=self.table.locate(int(unused[0]), "id"))
