"""Find how many more fault-free km-years in a fault log would make an inconclusive line pass.

An estimate gives the amount to start from. The log is then fitted again with that amount added, and the amount is
raised until the line passes, so the amount that is reported is sufficient.
"""

from dataclasses import dataclass, fields

import numpy as np

from ...calc.arrays import Floats, Ints, Mask, floats
from ...calc.fault_bound import extra_exposure_needed, rate_with_widened_interval
from ...calc.fault_fit import FaultFit, fit_faults
from ...calc.likelihood import FitError

# The km-years that may be asked for. They are round figures, so that many lines share each new fit.
_AMOUNTS = np.outer(10.0 ** np.arange(-3, 9), [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8]).ravel().round(6)
# How many places along `_AMOUNTS` each further attempt moves.
_RAISES = (0, 1, 1, 1, 1, 2, 2, 2, 5, 5, 10, 10)


@dataclass(frozen=True)
class LoggedSections:
    """Sections that take their fault rate from one log. Each array has an element for each section.

    `line` is the index of its line. It is judged from the year of service `present` to `last`. `growth` is the least
    exponent of its rate past the end of the log, and `q_per_rate` turns its fault rate into its Q.
    """

    line: Ints
    present: Ints
    last: Ints
    growth: Floats
    q_per_rate: Floats

    def take(self, which: Mask | Ints) -> "LoggedSections":
        """Return some of the sections."""
        return LoggedSections(*(getattr(self, field.name)[which] for field in fields(self)))

    def upper_rates(self, fit: FaultFit) -> tuple[Floats, Floats]:
        """Return the years that any section is judged in, and each section's upper rate in them; 0 if not judged."""
        years = np.arange(self.present.min(), self.last.max() + 1.0)
        growths, curve = np.unique(self.growth, return_inverse=True)
        curves = floats([rate_with_widened_interval(fit, years, growth)[2] for growth in growths.tolist()])
        return years, np.where((self.present[:, None] <= years) & (years <= self.last[:, None]), curves[curve], 0.0)

    def upper_q(self, rates: Floats, lines: int) -> Floats:
        """Return the upper end of each line's Q over these sections, from the rates that `upper_rates` gives."""
        return floats(np.bincount(self.line, self.q_per_rate * rates.max(axis=1), minlength=lines))


def _with_quiet_years(fit: FaultFit, km_years: float, first: float, final: float) -> FaultFit:
    """Fit the log again, with fault-free exposure added to each year of service from `first` to `final`."""
    years = np.arange(first, final + 1)
    added = years, np.full(len(years), 1000 * km_years), np.zeros(len(years))
    return fit_faults(*map(np.append, (fit.years, fit.exposure, fit.faults), added))


def _widen(span: Floats, line: Ints, years: Floats, too_high: Mask) -> None:
    """Widen each line's first and final year in `span` to include the years in which a section's rate is too high."""
    np.minimum.at(span[0], line, np.where(too_high, years, np.inf).min(axis=1))
    np.maximum.at(span[1], line, np.where(too_high, years, 0).max(axis=1))


def km_years_needed(fit: FaultFit, sections: LoggedSections, allowed_q: Floats) -> Floats:
    """Return the further fault-free records that bring the upper end of each line's Q down to `allowed_q`.

    The result has a column for each line, and three rows: the km-years needed in each year of service, and the first
    and the final year that need them. They are NaN where `allowed_q` is NaN, and where no amount was found.
    """
    count = len(allowed_q)
    found, sections = np.full((3, count), np.nan), sections.take(allowed_q[sections.line] > 0)
    if not len(sections.line):
        return found
    years, rates = sections.upper_rates(fit)
    # The sections share the allowed Q in proportion to their own. None claims more than the whole, or one with no
    # bound on its rate would leave the others next to nothing.
    claimed = np.minimum(rates.max(axis=1), allowed_q[sections.line] / sections.q_per_rate)
    allowed = claimed * (allowed_q / sections.upper_q(claimed[:, None], count))[sections.line]
    too_high, estimate = rates > allowed[:, None], np.zeros(count)
    span = floats([np.full(count, np.inf), np.zeros(count)])
    _widen(span, sections.line, years, too_high)
    for year, short in zip(years.tolist(), too_high.T, strict=True):
        np.maximum.at(estimate, sections.line[short], extra_exposure_needed(fit, floats([year]), allowed[short]) / 1000)
    place = np.searchsorted(_AMOUNTS, estimate)
    for step in _RAISES:
        place = np.minimum(place + step, len(_AMOUNTS) - 1)
        unsettled = np.flatnonzero((np.isnan(found[0]) & (estimate > 0))[sections.line])
        offers = np.vstack([_AMOUNTS[place], span]).T[sections.line[unsettled]]
        offers, offer_of = np.unique(offers, axis=0, return_inverse=True)
        for number, offer in enumerate(offers):
            tried = sections.take(chosen := unsettled[offer_of.ravel() == number])
            try:
                years, rates = tried.upper_rates(_with_quiet_years(fit, *offer))
            except FitError:
                continue
            found[:, tried.line[(tried.upper_q(rates, count) <= allowed_q)[tried.line]]] = offer[:, None]
            # The added years change the fitted slope, which can raise the rate in a year that needed nothing.
            _widen(span, tried.line, years, rates > allowed[chosen, None])
    return found
