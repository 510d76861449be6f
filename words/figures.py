"""Numbers as text, with a decimal point, rounded so that they never contradict what is said of them."""

import math
from decimal import ROUND_FLOOR, Decimal

UNDEFINED = "—"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# So many digits past the last one printed decide how it rounds. Those beyond differ from one processor to another.
_GUARD_DIGITS, _SURE_DIGITS = 6, 15


def _printed(value: float, digits: int) -> str:
    """In the form 1.23e+04. A tie goes up, as in Excel, whichever side of it the last bits fell."""
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        digits = len(str(int(abs(value))))
    if (guard := min(_GUARD_DIGITS, _SURE_DIGITS - digits)) > 0:
        steady = f"{value:.{digits + guard - 1}e}"
        if "5" + "0" * (guard - 1) + "e" in steady:
            value = float(steady) * (1 + 10.0 ** -(digits + 1))
    return f"{value:.{digits - 1}e}"


def rounded(value: float, digits: int = 3, trim: bool = False) -> str:
    """To so many significant digits, with a power of ten where that is shorter. Whole digits are never dropped.

    >>> rounded(4.2e-7), rounded(1250.54), rounded(0.845108, 4), rounded(1e-6, trim=True)
    ('4.20·10⁻⁷', '1251', '0.8451', '1·10⁻⁶')
    """
    if not math.isfinite(value):
        return UNDEFINED if math.isnan(value) else "∞"
    if value == 0:
        return "0"
    number = _printed(value, digits)
    power = int(number.partition("e")[2])
    plain = -3 <= power < 7
    text = (
        f"{float(number):.{max(digits - 1 - power, 0)}f}"
        if plain
        else f"{float(number):.{digits - 1}e}".partition("e")[0]
    )
    if trim and "." in text:
        text = text.rstrip("0").rstrip(".")
    text = text.replace("-", "−")
    return text if plain else f"{text}·10{str(power).translate(_SUPERSCRIPTS)}"


def exact(value: float) -> str:
    """An input or a limit as it was typed, short of the noise of a unit conversion."""
    return rounded(value, 14, trim=True)


def digits_against(value: float, limit: float, digits: int = 3) -> int:
    """The fewest digits, from `digits`, at which the value still prints on its own side of the limit.

    A value within the verdict's tolerance of its limit prints equal to it.
    """
    if not math.isfinite(value) or not math.isfinite(limit):
        return digits
    scale = 1 - limit if 0.5 < limit < 1 else limit
    gap = 0.0 if abs(value - limit) <= 1e-9 * abs(scale) else value - limit
    for count in range(digits, 17):
        shown = float(_printed(value, count))
        if (shown - limit) * gap > 0 or (gap == 0 and math.isclose(shown, limit, rel_tol=1e-13)):
            return count
    return digits if gap == 0 else 17


def against(value: float, limit: float, digits: int = 3) -> str:
    """The value, printed so that it compares with the limit as it truly does.

    >>> against(1.004e-6, 1e-6), against(0.5e-6, 1e-6)
    ('1.004·10⁻⁶', '5.00·10⁻⁷')
    """
    if digits >= 3 and abs(value - limit) > 0.02 * abs(value):  # Further than rounding can carry it.
        return rounded(value, digits)
    if math.isfinite(value) and abs(value - limit) <= 1e-9 * abs(1 - limit if 0.5 < limit < 1 else limit):
        value = limit
    return rounded(value, digits_against(value, limit, digits))


def rounded_down(value: float, digits: int = 3) -> float:
    """To so many significant digits, short of the noise in the last few of a double.

    >>> rounded_down(149.99), rounded_down(0.29999999999999993)
    (149.0, 0.3)
    """
    number = Decimal(f"{value:.12e}")
    return float(number.quantize(Decimal(1).scaleb(number.adjusted() - digits + 1), ROUND_FLOOR))


def reliability_digits(value: float) -> int:
    """Enough digits to show three of the unreliability."""
    unreliability = float(f"{1 - value:.5e}")  # So that 0.999 has one answer, from either side.
    return min(3 - math.ceil(math.log10(unreliability)), 16) if 0 < unreliability < 0.1 else 4
