"""Combine the sections of a cable line: the line's probability of a fire, Q, is the sum of theirs."""

from collections.abc import Callable

import numpy as np

from ...calc.arrays import Floats
from ..core.calendar_years import LOOK_AHEAD_YEARS
from ..core.rows import CheckResults
from ..core.verdicts import INCONCLUSIVE, TOLERANCE, judge
from ..register.line_results import LineGrouping, build_line_results


def _first_failing_year(
    lines: LineGrouping, limit: Floats, highest_q_by: Callable[[int], Floats], audit_year: int
) -> Floats:
    """Return the first calendar year in which each line's Q exceeds its limit; NaN if none within the look-ahead."""
    first = np.full(len(limit), np.nan)
    for year in range(audit_year + LOOK_AHEAD_YEARS, audit_year - 1, -1):
        first[np.bincount(lines.of_row, highest_q_by(year)) > limit * (1 + TOLERANCE)] = year
    return first


def sum_over_sections(
    sections: CheckResults, lines: LineGrouping, highest_q_by: Callable[[int], Floats], audit_year: int
) -> CheckResults:
    """Return one result for each line, judged against the strictest of its sections' limits.

    `highest_q_by(year)` returns each section's highest Q up to that calendar year.
    """
    table, details = sections.inputs, sections.details

    def total(values: Floats) -> Floats:
        return lines.reduced(np.add, values)

    limit, length = lines.reduced(np.minimum, sections.limit), total(table["length_m"])
    ends = [np.where(sections.estimated, end, sections.value) for end in (sections.low, sections.high)]
    value, low, high = (np.minimum(total(q), 1.0) for q in (sections.value, *ends))
    # A section's Q is capped at 1, so recover the uncapped upper bound from `max_length_m`, which has no cap.
    uncapped_q = sections.limit * table["length_m"] / details["max_length_m"]
    protection = np.where(table.given("protection_system"), details["protection_failure"], table["p_protection"])
    estimated = lines.reduced(np.logical_or, sections.estimated)
    figures = {
        "value": value,
        "limit": limit,
        "utilisation": value / limit,
        "estimated": estimated,
        "low": np.where(estimated, low, np.nan),
        "high": np.where(estimated, high, np.nan),
        "short_circuit": total(details["short_circuit"]),
        "fault_rate": total(details["short_circuit"]) / total(table["length_m"] * table["parallel"]),
        "fixed_rate_value": np.minimum(total(details["fixed_rate_value"]), 1.0),
        "max_length_m": length * limit / total(uncapped_q),
        "max_p_protection": np.minimum(limit / total(uncapped_q / protection), 1.0),
        "max_factor_product": limit / total(sections.limit / details["max_factor_product"]),
        "first_failing_year": _first_failing_year(lines, limit, highest_q_by, audit_year),
    }
    grades = np.maximum(judge(low / limit, high / limit), lines.reduced(np.maximum, sections.grades))
    oldest = lines.first_by(-np.nan_to_num(details["present_service_year"]), -np.nan_to_num(table["length_m"]))
    line_results = build_line_results(
        sections, lines, oldest, grades, figures, spanning=(grades == INCONCLUSIVE) & (low < high)
    )
    line_results.inputs.values["length_m"] = length
    return line_results
