"""What the three cable checks share in saying how far their records reach."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Floats, Mask, floats
from ...inputs.problems import Caution
from ..core.rows import CheckResults
from ..core.verdicts import INCONCLUSIVE, PASS, judge

NEEDS_EVIDENCE = "needs-evidence"
# An inconclusive row that its records fail by themselves, though the fitted curve does not.
RECORDS_FAIL = "records-fail"


def unsettled(least: Floats, most: Floats) -> Mask:
    """Where an interval of the utilisation spans the limit."""
    return np.asarray((judge(least, most) == INCONCLUSIVE) & ~np.isnan(least + most))


def round_up(amount: Floats) -> Floats:
    """To two digits, as the amounts of evidence are estimates."""
    step = 10.0 ** (np.floor(np.log10(amount)) - 1)
    return floats(np.round(np.ceil(amount / step - 1e-9) * step, 6))


def asking(lines: CheckResults, wanted: Mapping[str, Floats] | None = None) -> CheckResults:
    """Only a line that is itself inconclusive asks for evidence: `wanted`, or that of the section shown."""
    wanted = wanted or {key: values for key, values in lines.details.items() if key.startswith("evidence_")}
    asks = (lines.grades == INCONCLUSIVE) & ~np.isnan(list(wanted.values())).any(axis=0)
    notes = {**lines.notes, NEEDS_EVIDENCE: asks}
    return replace(
        lines,
        details=MappingProxyType({**lines.details, **{key: np.where(asks, wanted[key], np.nan) for key in wanted}}),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
    )


def far_passes(results: CheckResults, code: str, key: str) -> list[Caution]:
    """The warning `code`, for the rows with that note whose line passes."""
    sections = results.by_section
    rows = results.per_section(results.grades == PASS) & sections.notes.get(code, False)
    return sections.inputs.caution(rows, key, code, found=sections.inputs[key])
