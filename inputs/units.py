"""The units that a header or a cell may state, and their conversion to a column's own unit."""

import re
from functools import cache

from ..calc.ageing import KJ_PER_MOL_IN_EV, ZERO_CELSIUS
from ..calc.arrays import HOURS_PER_YEAR
from .names import fold_code

_YEAR = "years year yr yrs y рік роки років року роках р лет года годы годах"
_HOUR = "h hr hrs hour hours год годин години година годинах ч час часа часы часов часах"
_LENGTHS = {
    "m metre metres meter meters метр метри метрів метрах метры метров пм погм мп": 1.0,
    "km kms kilometre kilometres kilometer kilometers кілометр кілометри кілометрів кілометрах "
    "километр километры километров километрах": 1e3,
    "cm centimetres centimeters": 0.01,
    "mm millimetres millimeters": 1e-3,
    "ft feet foot фут фути футів футах футы футов ′ '": 0.3048,
    "yd yds yard yards": 0.9144,
    "mi mile miles миль милі": 1609.344,
}
_TIMES = {
    _YEAR: 1.0,
    _HOUR: 1 / HOURS_PER_YEAR,
    "months month mo mos міс місяць місяці місяців місяцях мес месяц месяцы месяцев месяцах": 1 / 12,
    "days day d доба доби діб добах дні днів днях дн дни дней сут сутки суток": 24 / HOURS_PER_YEAR,
}
_SHORT_TIMES = {
    "minutes minute min mins хв хвилин хвилини мин минут минуты": 1 / 60,
    "seconds second sec s с сек секунд секунди секунды": 1 / 3600,
}
_PRESSURES = {
    "MPa МПа N/mm2 Н/мм2": 1.0,
    "kPa кПа kN/m2 кН/м2": 1e-3,
    "Pa Па": 1e-6,
    "GPa ГПа": 1e3,
    "bar бар": 0.1,
    "kgf/cm2 кгс/см2": 0.0980665,
}


def _reciprocal_spellings(*spellings: str) -> str:
    """Return the ways to write "per" each of these units, separated by spaces."""
    forms = ("1/{}", "/{}", "per{}", "{}-1", "на{}", "за{}")
    return " ".join(form.format(word) for spelling in spellings for word in spelling.split() for form in forms)


def _length_year_spellings(lengths: str) -> str:
    """Return the ways to write each of these lengths times a year, such as "km-year", separated by spaces."""
    return " ".join(
        f"{length}{joint}{year}" for length in lengths.split() for joint in ("", "-", "/") for year in _YEAR.split()
    )


# For each column unit: the space-separated spellings of each unit that it accepts, and the factor that converts it.
_UNITS: dict[str, dict[str, float]] = {
    "fraction": {"% percent відс": 0.01, "1 fraction частка во": 1.0},
    "percent": {"% percent відс": 1.0},
    "per_year": {_reciprocal_spellings(_YEAR): 1.0, "%": 0.01},
    "m": _LENGTHS,
    "mm": {"mm": 1.0, "cm": 10.0, "m": 1e3},
    "mm2": {"mm2 sqmm mmsq квмм ммкв": 1.0, "cm2": 100.0},
    "a": {"A amp amps ampere amperes ампер": 1.0, "kA": 1e3},
    "kv": {"kV кВ": 1.0, "V В volt volts вольт": 1e-3},
    "nm": {"nm нм": 1.0, "Å": 0.1},
    "nm3": {"nm3 нм3": 1.0, "m3": 1e27},
    "years": _TIMES,
    "hours": {spelling: size * HOURS_PER_YEAR for spelling, size in _TIMES.items()} | _SHORT_TIMES,
    "c": {"°C C oC degC celsius градC": 1.0, "K °K kelvin": 1.0},
    "k": {"K kelvin": 1.0},
    "kv_mm": {"kV/mm кВ/мм MV/m МВ/м": 1.0, "kV/cm кВ/см": 0.1, "V/mm В/мм kV/m кВ/м": 1e-3, "V/m В/м": 1e-6},
    "mpa": _PRESSURES,
    "rock": _PRESSURES | {"N/cm3 Н/см3": 1.0, "kgf/cm3 кгс/см3": 9.81},
    "ev": {"eV еВ эВ": 1.0, "kJ/mol кДж/моль": KJ_PER_MOL_IN_EV, "J/mol Дж/моль": KJ_PER_MOL_IN_EV / 1000},
    "ev_mpa": {"eV/MPa еВ/МПа": 1.0},
    "ev_mm_kv": {"eVmm/kV еВмм/кВ": 1.0},
    "mm2_m": {"mm2/m": 1.0, "cm2/m": 100.0, "m2/m": 1e6},
    "ms2": {"m/s2 м/с2": 1.0, "cm/s2 см/с2 gal": 0.01, "g": 9.81},
    "per_hour": {_reciprocal_spellings(_HOUR): 1.0, _reciprocal_spellings(_YEAR): 1 / HOURS_PER_YEAR, "FIT": 1e-9},
    "per_m_year": {
        _reciprocal_spellings(_length_year_spellings("m")): 1.0,
        _reciprocal_spellings(_length_year_spellings("km")): 1e-3,
        _reciprocal_spellings(_length_year_spellings("100km")): 1e-5,
    },
}
_OTHER_LENGTHS = (
    "ft feet foot kft yd yds yard yards mi mile miles in inch inches mil mils dm µm "
    "фут фути футів футы футов дм мкм миль милі"
)
_OTHER_TIMES = "weeks week wk wks quarters decades cycles тиж тижні тижнів нед недели недель циклів циклов"
_OTHER_PRESSURES = "psi ksi atm атм ат kgf tf кгс тс mbar hPa daN"
# For each column unit: units of the same quantity that are not converted. A header that states one is refused.
_UNSUPPORTED = {
    "m": "kft in inch inches mil mils dm µm дм мкм",
    "mm": _OTHER_LENGTHS,
    "nm": "µm мкм pm",
    "mm2": "AWG kcmil MCM in2",
    "mm2_m": "in2 ft",
    "years": " ".join([_OTHER_TIMES, *_SHORT_TIMES]).replace(" s с ", " ") + " kh",
    "hours": _OTHER_TIMES + " kh",
    "c": "F °F degF fahrenheit",
    "a": "mA kVA кВА MVA МВА kW кВт MW МВт pu",
    "kv_mm": "mil",
    "mpa": _OTHER_PRESSURES,
    "rock": _OTHER_PRESSURES,
    "ev": "kcal cal ккал кал meV",
    "fraction": "‰ ppm permille проміле промилле",
    "percent": "‰ ppm",
    "per_m_year": _OTHER_LENGTHS,
    "per_hour": "FPMH",
}
_KEY_ENDINGS = {"rock": "mpa"}
_FILLER = re.compile(r"[\s.^()\[\]·⋅*×_,]")


def _normalise(text: str) -> str:
    return _FILLER.sub("", fold_code(text.replace("º", "°")))


@cache
def _conversions(unit: str) -> dict[str, tuple[float, float]]:
    """Return the factor and offset for each normalised spelling that a column's unit accepts."""
    table = {}
    for spellings, factor in _UNITS.get(unit, {}).items():
        offset = -ZERO_CELSIUS if unit == "c" and "kelvin" in spellings else 0.0
        for spelling in _normalise(spellings.replace(" ", "|")).split("|"):
            table[spelling] = factor, offset
            if spelling[0].isalpha():  # A key omits the slash: rebar_area_cm2_m.
                table.setdefault(spelling.replace("/", ""), (factor, offset))
    return table


def conversion(stated: str, unit: str) -> tuple[float, float] | None:
    """Return the factor and offset that convert a stated unit to a column's unit, or None if it is not accepted."""
    return _conversions(unit).get(_normalise(stated))


@cache
def _unsupported_spellings(unit: str) -> frozenset[str]:
    return frozenset(map(_normalise, _UNSUPPORTED.get(unit, "").split()))


def is_unsupported_unit(stated: str, unit: str) -> bool:
    """Return whether a stated unit measures the same quantity as a column's unit, but is not converted."""
    return _normalise(stated) in _unsupported_spellings(unit)


@cache
def _all_spellings() -> frozenset[str]:
    return frozenset().union(*map(_conversions, _UNITS), *map(_unsupported_spellings, _UNSUPPORTED))


def is_unit(text: str) -> bool:
    """Return whether a text is a known unit of any quantity, supported or not."""
    return _normalise(text) in _all_spellings()


def could_be_years(stated: str) -> bool:
    """Return whether a unit is «год», which means an hour in Ukrainian and a year in Russian."""
    return _normalise(stated) == _normalise("год")


def must_be_stated(unit: str) -> bool:
    """Return whether the user must state the unit for such a column, because a bare number could be in another."""
    return unit not in ("", "fraction", "percent", "per_year", "k", "ev_mpa", "ev_mm_kv")


def key_without_unit(key: str, unit: str) -> str:
    """Return a column's key without its unit suffix, such as "length" for "length_m"."""
    return key.removesuffix(f"_{_KEY_ENDINGS.get(unit, unit)}") if unit else key


def example_spellings(unit: str) -> list[str]:
    """Return one spelling of each unit that a column accepts."""
    return [spellings.split()[0] for spellings in _UNITS.get(unit, {})]


def own_spelling(unit: str) -> str:
    """Return a spelling of a column's own unit, or "" if it has none."""
    return next((spelling for spelling in example_spellings(unit) if conversion(spelling, unit) == (1.0, 0.0)), "")
