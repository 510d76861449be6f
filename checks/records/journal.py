"""A log of faults by year of service, worked out from the register and a journal of faults with dates."""

from collections import defaultdict

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...calc.exposure import exposure_by_year, service_year
from ...inputs.names import fold_code
from ...inputs.problems import excerpt
from ..core.base import Context
from ..register.cables import Register, commissioning_dates
from .observation_period import Period
from .sheets import FAULT_JOURNAL

# An end of the period with no fault is worth a warning where it is this unlikely.
_TOO_QUIET = 1e-4


class Journal:
    """Each fault within the period, placed on its row of the register."""

    def __init__(self, context: Context, register: Register, period: Period) -> None:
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
        self._cable_of = self._placed(np.flatnonzero(~self.outside & ~self.table.bad))
        self._counted = self.outside.copy()

    def _each_fault(self, rows: Mask) -> Ints:
        """These rows of the journal, each as many times as it counts faults."""
        return np.repeat(np.flatnonzero(rows), self._counts[rows])

    def _rows_by_name(self) -> dict[str, list[int]]:
        """A name may mean each section of a line, or both a cable and the retired one that it replaced."""
        rows = defaultdict(list, {name: own.tolist() for name, own in self._register.sections.items()})
        for row, name in enumerate(self._cables.folded("id").tolist() if self._cables.has_ids else ()):
            rows[name].append(row)
        return dict(rows)

    def _placed(self, faults: Ints) -> Ints:
        """The register's row for each fault, or -1."""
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

        # A fault on the day of retiring is often its cause.
        unserved = (day < self._commissioned[row]) | (day > self._cables["retired"][row])
        serving = ~unserved | self._register.ignored[row]
        table.refuse(np.setdiff1d(fault, fault[serving]), "date", "outside-service", found=table["date"], id=found)
        fault, row = fault[serving], row[serving]
        cable_of[fault] = row
        other = cable_of[fault]
        differs = (self._names[row] != self._names[other]) | (
            (self._names[row] != "") & (self._commissioned[row] != self._commissioned[other])
        )
        # Where a cable was replaced on the day of its fault, the fault is the old one's.
        replaced = table["date"][fault] == self._cables["retired"][row]
        cable_of[fault[replaced]] = row[replaced]
        table.refuse(np.setdiff1d(fault[differs], fault[replaced]), "id", "which-section", found=found)
        return cable_of

    def _is_sound(self, rows: Mask) -> bool:
        """An unplaced fault could be any cable's, and an unread or repeated cable would spoil the exposure."""
        cables = self._cables
        unread = [cables.faults[key] & rows for key in ("retired", "commissioned") if key in cables.faults]
        unread += [np.isnan(cables["length_m"] * cables["parallel"]) & rows, np.isnat(self._commissioned) & rows]
        doubtful = cables.folded("id")[rows & cables.bad].tolist()
        unplaced = self.table.broken or (self.table.bad & ~self.outside).any()
        return not (unplaced or cables.broken or np.any(unread) or len(set(doubtful)) < len(doubtful))

    def _exposure(self, rows: Mask, first: np.datetime64, last: np.datetime64) -> Floats:
        lengths = (self._cables["length_m"] * self._cables["parallel"])[rows]
        start = np.full(len(lengths), first)
        return exposure_by_year(self._commissioned[rows], lengths, start, np.minimum(self._end[rows], last))

    def _warn_if_quiet(self, rows: Mask, faults: Ints, total: float) -> None:
        """A period that is longer than the journal dilutes the rate."""
        faults = np.unique(faults)
        dates, period = self.table["date"][faults], self._period
        for first, last, fault in (
            (period.first, dates.min(), dates.argmin()),
            (dates.max(), period.last, dates.argmax()),
        ):
            if (1 - min(self._exposure(rows, first, last).sum() / total, 1.0)) ** len(faults) < _TOO_QUIET:
                self.table.warn(int(faults[fault]), "date", "quiet-period", first=first.item(), last=last.item())
                return

    def log_of(self, name: str) -> tuple[Floats, Floats, Floats, int] | None:
        """Years, metre-years and faults of the cables that carry a name, and how many those are; None if unsound."""
        rows = np.asarray(self._names == name)
        faults = self._each_fault((self._cable_of >= 0) & rows[self._cable_of])
        self._counted[faults] = True
        if not self._is_sound(rows):
            return None
        exposure, cables = self._exposure(rows, self._period.first, self._period.last), self._cable_of[faults]
        # A fault on a cable's last day belongs to the year of service that was being watched.
        days: Array = np.minimum(self.table["date"][faults], self._end[cables] - 1)
        year_of = np.maximum(service_year(self._commissioned[cables], days), 1)
        counts = np.bincount(year_of, minlength=len(exposure))
        if len(faults) and exposure.any():
            self._warn_if_quiet(rows, faults, float(exposure.sum()))
        years = np.flatnonzero(exposure + counts)
        # A cable that failed on its only day of watch was watched for that day.
        watched = np.maximum(exposure[years], self._cables["length_m"][rows].min() / 366)
        return floats(years), watched, floats(counts[years]), int(rows.sum())

    def remark_unused(self) -> None:
        if len(unused := self._each_fault(~self._counted & ~self.table.bad)):
            self.table.remark("unused-faults", count=len(unused), cell=self.table.locate(int(unused[0]), "id"))
