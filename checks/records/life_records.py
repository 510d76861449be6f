"""Validate the `life-records` sheet, and convert its ages or dates to the ages over which each item was observed."""

from typing import TYPE_CHECKING

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Floats, Ints, Mask, floats
from ...inputs.table import Table
from ..core.base import Context
from ..core.named_groups import digest
from .observation_period import ObservationPeriod, read_observation_period
from .state_codes import refuse_doubtful_states, refuse_once, typed_texts

if TYPE_CHECKING:
    from ...calc.laws import Law

# A failure on an item's first day of observation is placed at noon, so that it comes after the entry.
_HALF_A_DAY = 0.5 / DAYS_PER_YEAR


class LifeRecordsSheet:
    """The validated `life-records` sheet, as arrays with an element for each row.

    `age`, `failed`, `entry`, `count` and `sound_at` are as in `LifeRecords`. `dated` marks the rows that give dates
    instead of ages, and `watched` is false for those of them that lie wholly outside the observation period.
    """

    def __init__(self, context: Context, table: Table) -> None:
        self._table, state = table, table["state"]
        self.age, self.entry, self.count = table["age_years"].copy(), table["entry_years"].copy(), table["count"]
        self.failed = np.where(
            state == "", table.given("ended") | table.given("failed_after_years"), state != "running"
        )
        self.watched = np.ones(table.size, dtype=bool)
        self.period: ObservationPeriod | None = None
        refuse_doubtful_states(table, context.book.aliases)
        self._check_ages()
        self.dated = dated = table.given("commissioned") & ~table.given("age_years")
        if dated.any():
            self._check_ends(dated)
            self.period = read_observation_period(context, table, int(dated.argmax()), "commissioned")
            if self.period:
                self._convert_dates(dated, self.period)
            else:
                table.bad[dated] = True
        self.sound_at = self._last_seen_sound()

    def _check_ages(self) -> None:
        """Report rows that give an age but no state, fail at age 0, or begin observation too late."""
        table = self._table
        stateless = table.given("age_years") & ~table.given("state") & ~table.given("failed_after_years")
        # If the whole state column is blank or missing, only the first row is reported.
        table.require(stateless & (table.given("state").any() | (np.cumsum(stateless) == 1)), "state", "age_years")
        table.bad |= stateless
        table.refuse(self.failed & (self.age == 0), "age_years", "failed-when-new")
        # An item must be observed for some time before it can be seen to fail.
        late = np.where(self.failed, (self.entry >= self.age) & (self.age > 0), self.entry > self.age)
        other = table.name("age_years")
        table.refuse(late, "entry_years", "must-be-below", found=self.entry, other=other, bound=self.age)

    def _check_ends(self, dated: Mask) -> None:
        """Report dated rows whose end is ambiguous, so that they are not counted as still running."""
        table = self._table
        open_ended, stateless = dated & ~table.given("ended"), ~table.given("state")
        refuse_once(table, open_ended & stateless & table.given("retired"), "state", "retired-without-state")
        # A dash means "still running" only in a column with no true blanks. Beside them, it could be an unknown date.
        dashed = open_ended & ~table.given("retired") & (typed_texts(table, "ended") != "")
        blank = open_ended & ~table.given("retired") & ~dashed
        mixed = np.isin(table.part_of, table.part_of[blank])
        refuse_once(table, dashed & stateless & mixed, "ended", "dash-or-blank")

    def _convert_dates(self, rows: Mask, period: ObservationPeriod) -> None:
        """Validate the dates in these rows, and convert them to ages at entry and exit within the period."""
        table = self._table
        commissioned, ended = table["commissioned"], np.fmin(table["ended"], table["retired"])

        def age_on(day: Array | np.datetime64) -> Floats:
            days: Array = day - commissioned
            return floats(np.maximum(days / np.timedelta64(1, "D") / DAYS_PER_YEAR, 0))

        for key in ("ended", "retired"):
            early = rows & (table[key] < commissioned)
            table.refuse(early, key, "ended-too-early", found=table[key], commissioned=commissioned)
        undated = ~table.given("ended") & ~table.given("retired")
        table.refuse(rows & self.failed & undated, "ended", "failed-without-date")
        outside = rows & ((ended < period.first) | (ended > period.last))
        table.warn(outside & self.failed & ~table.bad, "ended", "outside-period", **period.dates)
        self.watched = ~(rows & ((ended < period.first) | (commissioned > period.last)))
        self.failed &= ~outside
        self.entry[rows] = age_on(period.first)[rows]
        age = age_on(np.fmin(ended, period.last))
        self.age[rows] = np.maximum(age, self.entry + _HALF_A_DAY * self.failed)[rows]

    def _last_seen_sound(self) -> Floats:
        """Validate `failed_after_years`, and return the age when last seen sound for each interval-censored failure.

        The other rows get NaN.
        """
        table, after, state = self._table, self._table["failed_after_years"], self._table["state"]
        key, given = "failed_after_years", table.given("failed_after_years") & self.watched & ~table.bad
        table.require(state == "failed-between", key, "state")
        too_late = given & self.failed & np.where(state == "failed-between", after >= self.age, after > self.age)
        table.refuse(too_late, key, "must-be-below", found=after, other=table.name("age_years"), bound=self.age)
        table.refuse(given & (state == "running") & (after != self.age), key, "running-yet-failed")
        table.refuse(
            given & self.failed & (after < self.entry), key, "sound-before-entry", found=after, entry=self.entry
        )
        left_censored_from = np.where(state == "failed-before", self.entry, np.nan)
        return np.where(self.failed, np.where(after < self.age, after, left_censored_from), np.nan)

    def columns(self, rows: Ints) -> tuple[Floats, Mask, Floats, Floats, Floats]:
        """Return the arguments of `LifeRecords.of` for these rows, leaving out items not observed in the period."""
        rows = rows[self.watched[rows]]
        return self.age[rows], self.failed[rows], self.entry[rows], self.count[rows], self.sound_at[rows]

    def warn_if_quiet(self, rows: Ints, law: "Law") -> None:
        """Warn if the failures in these dated rows start late or stop early, given the hazard of the fitted `law`."""
        table, rows = self._table, rows[self.dated[rows] & self.watched[rows]]
        commissioned, entry, age = table["commissioned"][rows], self.entry[rows], self.age[rows]

        def log_survival_on(day: np.datetime64) -> Floats:
            days: Array = day - commissioned
            ages = np.clip(days / np.timedelta64(1, "D") / DAYS_PER_YEAR, entry, age)
            with np.errstate(all="ignore"):
                return np.where(ages > 0, law.log_survival(ages), 0.0)

        def expected(first: np.datetime64, last: np.datetime64) -> float:
            return float(self.count[rows] @ (log_survival_on(first) - log_survival_on(last)))

        # Failures that were found at inspections come in batches, so only those with a known date are counted.
        failures = rows[self.failed[rows] & np.isnan(self.sound_at[rows])]
        if self.period:
            dates = np.fmin(table["ended"], table["retired"])[failures]
            self.period.warn_if_quiet(table, "ended", failures, dates, expected)

    def digest(self, rows: Ints) -> str:
        """Return a hash of these records that ignores their order, so that a later audit can tell if they changed."""
        age, failed, entry, count, sound_at = self.columns(rows)
        columns = [age, np.where(failed, "failed", "running"), entry, count] + [sound_at] * int(
            np.isfinite(sound_at).any()
        )
        return digest(sorted(map(repr, zip(*(column.tolist() for column in columns), strict=True))))
