"""The km-years that an inconclusive cable asks for are enough to make it pass."""

import numpy as np
import pytest

CABLE = {"length_m": 100, "p_protection": 0.001, "records": "log"}


def entry(year, metres, faults=0):
    return {"records": "log", "service_year": int(year), "length_m": float(metres), "faults": int(faults)}


def random_case(random):
    """Return a log with gaps and a rate of any slope, and the sections of six lines, some with a design life."""
    years = np.sort(random.choice(np.arange(1, 41), random.integers(3, 20), replace=False))
    metres, rates = 10 ** random.uniform(4, 6, len(years)), (years / 15) ** random.uniform(-1, 3)
    faults = random.poisson(metres * rates * 10 ** random.uniform(0, 2.3) / (metres @ rates))
    sections = [
        CABLE
        | {
            "id": f"{line}-{part}",
            "line_id": f"L{line}" if line % 2 else None,
            "insulation": str(random.choice(["paper", "xlpe", "pvc"])),
            "service_year": (year := int(random.integers(1, 55))),
            "design_life_years": year + int(random.integers(1, 12)) if random.random() < 0.4 else None,
        }
        for line in range(6)
        for part in range(1 + 2 * (line % 2))
    ]
    return list(map(entry, years, metres, faults)), sections


@pytest.mark.parametrize("seed", range(12))
def test_the_km_years_asked_for_are_sufficient(check, seed):
    log, sections = random_case(random := np.random.default_rng(seed))
    lines = {}
    for row in check(cable_fire=sections, fault_records=log):
        limit = float(row.value * (row.interval[1] / row.value) ** random.uniform(-0.1, 0.9))
        limit = max(limit, 1.01 * row.interval[0])
        lines[row.id] = [each | {"limit": limit} for each in sections if row.id in (each["id"], each["line_id"])]
    rows = check(cable_fire=[each for line in lines.values() for each in line], fault_records=log)
    asking = [row for row in rows if "needs-evidence" in row.notes]
    assert len(asking) >= 4
    for row in asking:
        first, final = (int(row.details[f"evidence_{key}service_year"]) for key in ("", "last_"))
        more = [entry(year, 1000 * row.details["evidence_km_years"]) for year in range(first, final + 1)]
        assert check(cable_fire=lines[row.id], fault_records=log + more).verdict == "pass"


def test_a_section_younger_than_the_log_does_not_inflate_the_request(check):
    log = [entry(year, 2e6, 8) for year in range(5, 21)]
    sections = [
        CABLE | {"id": str(year), "line_id": "L", "insulation": "paper", "service_year": year} for year in (1, 12)
    ]
    (line,) = check(cable_fire=sections, fault_records=log)
    # The young section alone would need 370 km-years to show a rate under 10⁻⁵ a metre-year.
    assert 370 < line.details["evidence_km_years"] < 10_000
