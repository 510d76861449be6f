"""The rows of two examples: `asset-audit`, a periodic audit, and `own-records`, which fits the owner's records.

Every figure is made up. The records are simulated from a fixed seed.
"""

from collections.abc import Callable, Sequence

import numpy as np

from ...calc.ageing import AgeingModel
from ..workbook import Item

Row = dict[str, object]
# Each text in English and in Ukrainian.
TEXTS = {
    "audit": ("Periodic audit of a plant's cable network", "Періодичний аудит кабельної мережі підприємства"),
    "records": ("Checks from the owner's own records", "Перевірки за власними даними експлуатації"),
    "object": ("An illustrative plant, not a real one", "Умовне підприємство, а не справжнє"),
    "assumed": ("Assumed for this example.", "Прийнято для цього прикладу."),
    "simulated": ("Simulated for this example.", "Змодельовано для цього прикладу."),
    "line": ("CL-{:02}", "КЛ-{:02}"),
    "route": ("Substation {} to shop {}", "Від підстанції {} до цеху {}"),
    "shifts": ("two shifts", "дві зміни"),
    "apparatus": ("Breathing set", "Дихальний апарат"),
    "cylinder": ("cylinder valve", "вентиль балона"),
    "reducer": ("pressure reducer", "редуктор"),
    "demand": ("demand valve", "легеневий автомат"),
    "bypass": ("bypass valve", "байпас"),
    "face": ("face mask", "лицева маска"),
    "log": ("10 kV network", "мережа 10 кВ"),
    "joints": ("old lines", "старі лінії"),
    "oven": ("oven series", "серія в термостаті"),
}
MARKS = {"paper": "ААБл-10 3х120", "xlpe": "АПвЕгаПу-10 1х240", "pvc": "АВБбШв 4х95"}
# For each cable line: its insulation, year commissioned, length in metres, and probability that its protection fails.
LINES = [
    ("paper", 1984, 1250, 0.01),
    ("paper", 1987, 640, 0.005),
    ("paper", 1989, 980, 0.005),
    ("paper", 1991, 310, 0.01),
    ("paper", 1993, 1480, 0.002),
    ("paper", 1995, 720, 0.005),
    ("paper", 1998, 655, 0.01),
    ("paper", 2001, 890, 0.005),
    ("paper", 2003, 240, 0.01),
    ("paper", 2005, 1320, 0.005),
    ("xlpe", 2004, 1600, 0.01),
    ("xlpe", 2006, 1150, 0.005),
    ("xlpe", 2008, 760, 0.01),
    ("xlpe", 2010, 2100, 0.002),
    ("xlpe", 2012, 540, 0.01),
    ("xlpe", 2014, 1750, 0.005),
    ("xlpe", 2016, 930, 0.005),
    ("xlpe", 2018, 1280, 0.005),
    ("xlpe", 2021, 460, 0.005),
    ("xlpe", 2024, 2400, 0.002),
    ("pe", 1999, 380, 0.01),
    ("pe", 2007, 290, 0.005),
    ("pe", 2011, 170, 0.01),
    ("pe", 2015, 420, 0.002),
    ("pvc", 1996, 120, 0.02),
    ("pvc", 2002, 210, 0.02),
    ("pvc", 2009, 95, 0.02),
    ("pvc", 2013, 150, 0.01),
    ("pvc", 2019, 60, 0.02),
    ("rubber", 2008, 45, 0.02),
]
FACTORS: Row = {"p_hazard": 0.2, "p_ignition": 0.1, "p_spread": 0.5}


def _translator(language: str) -> Callable[[str], str]:
    """Return a function that looks up a key of `TEXTS` in this language."""
    return {key: texts[language == "uk"] for key, texts in TEXTS.items()}.__getitem__


def project_rows(translate: Callable[[str], str], title: str, number: str) -> list[Item]:
    """Return the one row of an example's `project` sheet."""
    return [{"title": translate(title), "object": translate("object"), "document_no": number}]


def asset_audit(language: str) -> dict[str, list[Item]]:
    """Return the rows of the `asset-audit` example by table name, in "en" or "uk"."""
    translate = _translator(language)
    assumed: Row = {"basis": translate("assumed")}
    fire, residual, insulation = list[Item](), list[Item](), list[Item]()
    for number, (kind, year, length, protection) in enumerate(LINES, 1):
        line: Row = {"id": translate("line").format(number), "commissioned": year}
        route = {"description": translate("route").format(1 + number % 3, 1 + number % 7)}
        run = {"insulation": MARKS.get(kind, kind), "length_m": length, "p_protection": protection}
        fire.append(line | run | FACTORS | route | assumed)
        if kind == "paper":
            life = {"life_law": "weibull", "life_mean_years": 48, "life_cv": 0.25, "required_years": 5}
            residual.append(line | life | {"used_law": "normal", "used_cv": 0.1, "usage_share": 0.9} | assumed)
        elif kind == "pvc":
            heat: Row = (
                {"duty": translate("shifts")}
                if year > 2010
                else {"temperature_c": {1996: 66, 2002: 62, 2009: 58}[year]}
            )
            insulation.append(line | {"material": "pvc-thermal"} | heat | assumed)
        elif kind == "xlpe" and year < 2011:
            loads = {"temperature_c": 70 - 2 * (year - 2004), "field_kv_mm": 3.2}
            insulation.append(line | {"material": "XLPE-A"} | loads | assumed)
    model: Row = {"material": "XLPE-A", "model": "arrhenius", "energy_ev": 1.1, "exponent": 9, "e0_kv_mm": 3}
    parts = [
        ("cylinder", "in", "a", 2e-7),
        ("reducer", "a", "b", 1.5e-6),
        ("demand", "b", "c", 4e-6),
        ("bypass", "b", "c", 3e-6),
        ("face", "c", "out", 1.2e-6),
    ]
    device: Row = {"id": translate("apparatus"), "source": "in", "sink": "out", "required": 0.98, "mission_hours": 8760}
    return {
        "project": project_rows(translate, "audit", "EX-002"),
        "cable-fire": fire,
        "residual-life": residual,
        "insulation-life": insulation,
        "ageing-models": [model | {"anchor_temperature_c": 70, "anchor_field_kv_mm": 3} | assumed],
        "duty": [
            {"duty": translate("shifts"), "share": share, "temperature_c": heat}
            for share, heat in ((0.35, 35), (0.55, 62), (0.1, 75))
        ],
        "system-reliability": [device | assumed],
        "elements": [
            {"system": device["id"], "element": translate(name), "from": a, "to": b, "failure_rate_per_hour": rate}
            for name, a, b, rate in parts
        ],
    }


def own_records(language: str) -> dict[str, list[Item]]:
    """Return the rows of the `own-records` example by table name, in "en" or "uk"."""
    translate = _translator(language)
    random, line, assumed = np.random.default_rng(1), translate("line").format, {"basis": translate("assumed")}
    faults = [
        {"service_year": year, "length_m": 9_000_000, "faults": int(random.poisson(9_000_000 * 4e-8 * year**1.6))}
        for year in range(1, 21)
    ]
    lives = np.sort(52 * random.weibull(4.2, 60)).round(1)
    service: list[Item] = [{"age_years": float(age), "state": "failed"} for age in lives[lives < 45]]
    service.append({"age_years": 45, "state": "running", "count": int((lives >= 45).sum())})
    material, stopped = AgeingModel("arrhenius", energy_ev=1.05).calibrated(30, 75), 9000
    ovens = [
        {"temperature_c": heat, "hours": min(hours, stopped), "state": "failed" if hours < stopped else "running"}
        for heat in (115, 130, 145, 160)
        for hours in sorted(round(float(h)) for h in 8760 * material.life(heat) * random.lognormal(0, 0.25, 6))
    ]

    def named(name: str, rows: Sequence[Item]) -> list[Item]:
        """Return the rows with this `records` name added, and a basis on the first."""
        return [
            {"records": translate(name), **row} | ({} if n else {"basis": translate("simulated")})
            for n, row in enumerate(rows)
        ]

    cable = {"insulation": "xlpe", "records": translate("log"), "p_protection": 0.01} | FACTORS | assumed
    life = {"life_law": "best", "records": translate("joints"), "required_years": 5} | assumed
    return {
        "project": project_rows(translate, "records", "EX-003"),
        "cable-fire": [
            {"id": line(1), "commissioned": 2014, "length_m": 1800} | cable,
            {"id": line(2), "commissioned": 2008, "length_m": 2200} | cable,
        ],
        "fault-records": named("log", faults),
        "residual-life": [{"id": line(3), "commissioned": 2012} | life, {"id": line(4), "commissioned": 1994} | life],
        "life-records": named("joints", service),
        "insulation-life": [
            {"id": line(n), "material": "PVC-B", "temperature_c": heat, "commissioned": 2015} | assumed
            for n, heat in ((5, 60), (6, 75))
        ],
        "ageing-models": [{"material": "PVC-B", "model": "arrhenius", "records": translate("oven")}],
        "ageing-tests": named("oven", ovens),
    }
