"""The rows of an example: a feeder whose protection has a main and a backup relay on one battery.

Every figure is assumed for the example, and its row says so.
"""

from ..workbook import Item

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
# The element, its two nodes, and its figures. The battery stands in both channels, and is one part.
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
    """The sheets of the workbook, in "en" or "uk"."""
    say = {key: texts[language == "uk"] for key, texts in TEXTS.items()}.__getitem__
    assumed, scheme = {"basis": say("assumed")}, say("scheme")
    feeder = {"id": say("feeder"), "insulation": "ААБл-10 3х120", "length_m": 850, "commissioned": 2004}
    factors = {"protection_system": scheme, "p_hazard": 0.2, "p_ignition": 0.1, "p_spread": 0.1}
    device = {"id": scheme, "source": say("fault"), "sink": say("cleared"), "required": 0.99, "mission_hours": 8760}
    return {
        "project": [{"title": say("title"), "object": say("object"), "document_no": "EX-004"}],
        "cable-fire": [feeder | factors | {"description": say("route")} | assumed],
        "system-reliability": [device | {"description": say("about")} | assumed],
        "elements": [
            {"system": scheme, "element": say(name), "from": say(start), "to": say(end)}
            | ({"part": say("battery")} if figures is BATTERY else {})
            | figures
            | assumed
            for name, start, end, figures in ELEMENTS
        ],
    }
