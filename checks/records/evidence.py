"""Helpers with which the three cable checks ask for more records, and warn of passes that rely on extrapolation."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Floats, Mask, floats
from ...inputs.problems import Caution
from ..core.rows import CheckResults
from ..core.verdicts import INCONCLUSIVE, PASS, judge

# This note marks an inconclusive row that more records could decide.
NEEDS_EVIDENCE = "needs-evidence"
# This note marks an inconclusive row that fails on its records alone, although not on the fitted curve.
RECORDS_FAIL = "records-fail"


def interval_spans_limit(least: Floats, most: Floats) -> Mask:
    """Return a mask of the rows whose interval of utilisation, from `least` to `most`, spans the limit."""
    return np.asarray((judge(least, most) == INCONCLUSIVE) & ~np.isnan(least + most))


def round_up_to_two_digits(amount: Floats) -> Floats:
    """Round up to two significant digits, as the amounts of evidence needed are only estimates."""
    step = 10.0 ** (np.floor(np.log10(amount)) - 1)
    return floats(np.round(np.ceil(amount / step - 1e-9) * step, 6))


def with_evidence_requests(lines: CheckResults, wanted: Mapping[str, Floats] | None = None) -> CheckResults:
    """Return the cable lines' results, with the evidence needed and its note kept only for inconclusive lines.

    `wanted` gives the amounts by their key in the details. It defaults to the `evidence_` details already present,
    which are those of the section shown for each line.
    """
    wanted = wanted or {key: values for key, values in lines.details.items() if key.startswith("evidence_")}
    asks = (lines.grades == INCONCLUSIVE) & ~np.isnan(list(wanted.values())).any(axis=0)
    notes = {**lines.notes, NEEDS_EVIDENCE: asks}
    return replace(
        lines,
        details=MappingProxyType({**lines.details, **{key: np.where(asks, wanted[key], np.nan) for key in wanted}}),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
    )


def extrapolated_pass_warnings(results: CheckResults, code: str, key: str) -> list[Caution]:
    """Return the warning `code`, at the column `key`, for the rows that have the note `code` and whose line passes."""
    sections = results.by_section
    rows = results.per_section(results.grades == PASS) & sections.notes.get(code, False)
    names = list(dict.fromkeys(sections.inputs[key][rows].tolist()))
    return sections.inputs.caution(rows, key, code, found=", ".join(names[:3] + ["…"] * (len(names) > 3)))
