"""The rows of the `protection` example: a feeder protected by a main and a backup relay that share one battery.

Every figure is assumed for the example, and its row says so.
"""

from ..workbook import Item

# Each text in English and in Ukrainian.
TEXTS = {
    "title": ("A feeder and its protection", "Фідер і його захист"),
    "object": ("An illustrative plant, not a real one", "Умовне підприємство, а не справжнє"),
    "assumed": ("Assumed for this example.", "Прийнято для цього прикладу."),
    "feeder": ("Feeder 7", "Фідер 7"),
    "route": ("Substation 1 to the pump house", "Від підстанції 1 до насосної"),
    "scheme": ("Feeder 7 protection", "Захист фідера 7"),
    "about": (
        "Main and backup relays on one battery, over the year between tests",
        "Основний і резервний захист з однією батареєю протягом року між перевірками",
    ),
    "battery": ("1. battery", "1. батарея"),
    "main supply": ("main relay's supply", "живлення основного реле"),
    "backup supply": ("backup relay's supply", "живлення резервного реле"),
    "transformers": ("2. current transformers", "2. трансформатори струму"),
    "main": ("3. main relay", "3. основне реле"),
    "backup": ("4. backup relay", "4. резервне реле"),
    "coils": ("5. trip coils", "5. котушки вимкнення"),
    "breaker": ("6. circuit breaker", "6. вимикач"),
    "fault": ("fault", "КЗ"),
    "sensed": ("sensed", "виявлено"),
    "main fed": ("main", "основний"),
    "backup fed": ("backup", "резервний"),
    "trip": ("trip", "команда"),
    "released": ("released", "розчеплено"),
    "cleared": ("cleared", "вимкнено"),
}
BATTERY: dict[str, object] = {"life_law": "weibull", "life_mean_years": 12, "life_cv": 0.45}
# Each element's name, its two nodes and its reliability data. The battery is one part that appears in both channels.
ELEMENTS: list[tuple[str, str, str, dict[str, object]]] = [
    ("transformers", "fault", "sensed", {"failure_rate_per_hour": 3e-7, "copies": 3, "needed": 2, "beta": 0.05}),
    ("main supply", "sensed", "main fed", BATTERY),
    ("backup supply", "sensed", "backup fed", BATTERY),
    ("main", "main fed", "trip", {"failure_rate_per_hour": 2e-6, "one_way": "yes"}),
    ("backup", "backup fed", "trip", {"failure_rate_per_hour": 4e-6, "one_way": "yes"}),
    ("coils", "trip", "released", {"failure_rate_per_hour": 1e-6, "copies": 2, "beta": 0.1}),
    ("breaker", "released", "cleared", {"reliability": 0.998}),
]


def protected_feeder(language: str) -> dict[str, list[Item]]:
    """Return the rows of the example by table name, in "en" or "uk"."""
    translate = {key: texts[language == "uk"] for key, texts in TEXTS.items()}.__getitem__
    assumed, scheme = {"basis": translate("assumed")}, translate("scheme")
    feeder = {"id": translate("feeder"), "insulation": "ААБл-10 3х120", "length_m": 850, "commissioned": 2004}
    factors = {"protection_system": scheme, "p_hazard": 0.2, "p_ignition": 0.1, "p_spread": 0.1}
    device = {
        "id": scheme,
        "source": translate("fault"),
        "sink": translate("cleared"),
        "required": 0.99,
        "mission_hours": 8760,
    }
    return {
        "project": [{"title": translate("title"), "object": translate("object"), "document_no": "EX-004"}],
        "cable-fire": [feeder | factors | {"description": translate("route")} | assumed],
        "system-reliability": [device | {"description": translate("about")} | assumed],
        "elements": [
            {"system": scheme, "element": translate(name), "from": translate(start), "to": translate(end)}
            | ({"part": translate("battery")} if figures is BATTERY else {})
            | figures
            | assumed
            for name, start, end, figures in ELEMENTS
        ],
    }
