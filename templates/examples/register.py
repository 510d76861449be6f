"""Build the `register` example: a cable register in an owner's own layout, and its completed settings.

Every figure is made up.
"""

from dataclasses import replace
from io import BytesIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border
from openpyxl.utils import get_column_letter

from ...checks.core.results import Source
from ...words import words_in
from ..cells import EDGE, font
from ..settings.model import AssumptionEntry
from ..settings.survey import survey_register
from ..settings.workbook import settings_bytes
from ..workbook import Item, fit_pages

_TEXTS = {
    "title": ("Audit of a distribution network's cables", "Аудит кабельних ліній розподільної мережі"),
    "object": ("An illustrative network, not a real one", "Умовна мережа, а не справжня"),
    "heading": (
        "Cable lines: {} (made up, not a real network)",
        "Перелік кабельних ліній: {} (умовні дані, а не справжня мережа)",
    ),
    "central": ("Central district", "Центральний РЕМ"),
    "north": ("North district", "Північний РЕМ"),
    "total": ("Total", "Разом"),
    "line": ("CL-{}", "КЛ-{}"),
    "overhead line": ("OHL-{}", "ПЛ-{}"),
    "feeder": ("F-{}", "Ф-{}"),
    "buried": ("buried", "у землі"),
    "duct": ("in a channel", "у каналі"),
    "poles": ("on poles", "на опорах"),
    "paper": ("PILC 10kV 3x120", "ААБл-10 3х120"),
    "twin": ("2(PILC 10kV 3x240)", "2(ААШв-10 3х240)"),
    "xlpe": ("NA2XS2Y 10kV 3x(1x240)", "АПвЕгаПу-10 3х(1х240/50)"),
    "pvc": ("NAYY 4x95", "АВБбШв 4х95"),
    "bare": ("ACSR 70", "АС-70"),
    "covered": ("BLX 70", "СИП-3 1х70"),
    "assumed": ("Assumed for this example", "Прийнято для цього прикладу"),
    "assumed buried": ("Buried; assumed for this example", "У землі; прийнято для цього прикладу"),
}
# Each column's header in English and in Ukrainian, and its width.
_COLUMNS = (
    ("No.", "№ з/п", 7),
    ("Dispatch name", "Диспетчерське найменування", 17),
    ("Belongs to feeder", "Належить до фідера", 13),
    ("Cable type and size", "Марка та переріз кабелю", 28),
    ("Length, km", "Довжина, км", 11),
    ("Year laid", "Рік введення в експлуатацію", 16),
    ("Laying", "Спосіб прокладання", 15),
    ("Peak load, A", "Макс. навантаження, А", 16),
    ("Ampacity, A", "Допустимий струм, А", 14),
)
# For each row: the feeder that it is a section of (if any), its cable mark, length in km, year laid, laying method,
# load current and rated current.
_DISTRICTS = {
    "central": (
        (None, "paper", 0.64, 1987, "buried", 150, 240),
        (1, "paper", 0.98, 1979, "duct", 175, 240),
        (1, "xlpe", 0.21, 2016, "buried", 175, 420),
        (1, "paper", 0.43, 1979, "buried", 175, 240),
        (None, "twin", 1.25, 1994, "buried", 410, 710),
        (None, "xlpe", 1.6, 2008, "buried", 230, 420),
        (None, "bare", 3.4, 1981, "poles", 90, 265),
        (None, "pvc", 0.12, 1996, "duct", 162, 170),
        (None, "pvc", 0.21, 2009, "buried", 120, 170),
        (None, "xlpe", 0.93, 2014, "duct", 260, 420),
    ),
    "north": (
        (2, "xlpe", 1.15, 2011, "buried", 205, 420),
        (2, "paper", 0.72, 1995, "buried", 205, 240),
        (None, "covered", 2.75, 2017, "poles", 70, 310),
        (None, "paper", 0.89, 2001, "duct", 130, 240),
        (None, "paper", 0.31, 1972, "buried", 95, 240),
        (3, "xlpe", 2.1, 2019, "buried", 280, 420),
        (3, "xlpe", 0.46, 2021, "duct", 280, 420),
        (None, "pvc", 0.095, 2002, "duct", 148, 170),
        (None, "pvc", 0.15, 2018, "buried", 85, 170),
        (None, "paper", 1.32, 2005, "buried", 160, 240),
    ),
}
# The values that the example gives to the proposed assumptions, by input.
_ASSUMED_VALUES = {
    "p_hazard": 0.2,
    "p_protection": 0.01,
    "p_ignition": 0.1,
    "p_spread": 0.5,
    "life_law": "weibull",
    "life_mean_years": 50,
    "life_cv": 0.25,
    "required_years": 5,
    "ambient_c": 25,
    "rated_ambient_c": 25,
}
_SPREAD_IF_BURIED = 0.05


def _translate(key: str, language: str) -> str:
    return _TEXTS[key][language == "uk"]


def register_bytes(language: str) -> bytes:
    """Return the example register as an .xlsx file, with a sheet for each district."""
    book, number = Workbook(), 0
    book.remove(book.worksheets[0])
    for district, cables in _DISTRICTS.items():
        sheet = book.create_sheet(_translate(district, language))
        sheet.append([_translate("heading", language).format(sheet.title)])
        sheet.append([])
        sheet.append([column[language == "uk"] for column in _COLUMNS])
        for place, (feeder, mark, length, year, laying, *currents) in enumerate(cables, 1):
            number += 1
            name = _translate("overhead line" if laying == "poles" else "line", language).format(number)
            part_of = _translate("feeder", language).format(feeder) if feeder else None
            sheet.append(
                [
                    place,
                    name,
                    part_of,
                    _translate(mark, language),
                    length,
                    year,
                    _translate(laying, language),
                    *currents,
                ]
            )
        sheet.append([None, _translate("total", language), None, None, round(sum(cable[2] for cable in cables), 3)])
        sheet["A1"].font, sheet.row_dimensions[3].height = font("000000", size=13), 48
        for cell in (cell for cells in sheet.iter_rows(min_row=3) for cell in cells):
            cell.border, cell.font = Border(EDGE, EDGE, EDGE, EDGE), font("000000", cell.row in (3, sheet.max_row))
            cell.alignment = Alignment(wrap_text=True, horizontal="center", vertical="center")
        for place, column in enumerate(_COLUMNS, 1):
            sheet.column_dimensions[get_column_letter(place)].width = column[2]
    fit_pages(book.worksheets)
    book.properties.creator, stream = "normcheck", BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill_assumption(assumption: AssumptionEntry, language: str) -> list[AssumptionEntry]:
    """Return a proposed assumption with its value filled in. `p_spread` gets a second one, for buried cables."""
    words = words_in(language)
    if assumption.key not in _ASSUMED_VALUES:
        return [replace(assumption, value=assumption.options[0].value if assumption.options else "")]
    value = _ASSUMED_VALUES[assumption.key]
    shown = words(f"choice.law.{value}") if assumption.key == "life_law" else words.show(value)
    assumptions = [replace(assumption, value=shown, basis=_translate("assumed", language))]
    if assumption.key == "p_spread":
        laying, basis = _COLUMNS[6][:2][language == "uk"], _translate("assumed buried", language)
        value, buried = words.show(_SPREAD_IF_BURIED), _translate("buried", language)
        assumptions.append(replace(assumption, value=value, basis=basis, where=laying, is_=buried, description=""))
    return assumptions


def filled_settings(register: Source, language: str, project: Item) -> bytes:
    """Return the register's starter settings as an .xlsx file, with every guess confirmed and the values filled in."""
    surveyed = survey_register([register], language)
    title = {"title": _translate("title", language), "object": _translate("object", language), "document_no": "EX-005"}
    aliases = [
        replace(alias, confirmed=True, cells={} if alias.confirmed else {"confirmed": ""}) for alias in surveyed.aliases
    ]
    assumptions = [filled for assumption in surveyed.lines for filled in _fill_assumption(assumption, language)]
    return settings_bytes(replace(surveyed, aliases=aliases, lines=assumptions, project={**title, **project}))
