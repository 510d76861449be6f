"""Formats numbers so that rounding never makes a value seem to be on the wrong side of its limit.

The texts use a decimal point, which `Words.figure` replaces with the language's own separator.
"""

import math
from decimal import ROUND_FLOOR, Decimal

UNDEFINED = "—"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
# Only the guard digits after the last printed digit decide the rounding. Later ones differ between processors.
_GUARD_DIGITS, _RELIABLE_DIGITS = 6, 15


def _scientific(value: float, digits: int) -> str:
    """Round to the form 1.23e+04. A tie rounds away from zero, as in Excel, despite floating-point noise."""
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        digits = len(str(int(abs(value))))
    if (guard := min(_GUARD_DIGITS, _RELIABLE_DIGITS - digits)) > 0:
        guarded = f"{value:.{digits + guard - 1}e}"
        if "5" + "0" * (guard - 1) + "e" in guarded:
            value = float(guarded) * (1 + 10.0 ** -(digits + 1))
    return f"{value:.{digits - 1}e}"


def format_rounded(value: float, digits: int = 3, trim: bool = False) -> str:
    """Format a number to `digits` significant digits, with a power of ten if it is below 0.001 or at least 10⁷.

    Without a power of ten, every digit before the decimal point is kept. `trim` removes trailing decimal zeros.

    >>> format_rounded(4.2e-7), format_rounded(1250.54), format_rounded(0.845108, 4), format_rounded(1e-6, trim=True)
    ('4.20·10⁻⁷', '1251', '0.8451', '1·10⁻⁶')
    """
    if not math.isfinite(value):
        return UNDEFINED if math.isnan(value) else "∞"
    if value == 0:
        return "0"
    number = _scientific(value, digits)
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


def format_exact(value: float) -> str:
    """Format an input or a limit as it was typed, without the floating-point noise of a unit conversion."""
    return format_rounded(value, 14, trim=True)


def digits_against_limit(value: float, limit: float, digits: int = 3) -> int:
    """Return the fewest digits, at least `digits`, at which the value prints on the correct side of the limit.

    A value within the verdict's tolerance of the limit should print as equal to it.
    """
    if not math.isfinite(value) or not math.isfinite(limit):
        return digits
    scale = 1 - limit if 0.5 < limit < 1 else limit
    gap = 0.0 if abs(value - limit) <= 1e-9 * abs(scale) else value - limit
    for count in range(digits, 17):
        shown = float(_scientific(value, count))
        if (shown - limit) * gap > 0 or (gap == 0 and math.isclose(shown, limit, rel_tol=1e-13)):
            return count
    return digits if gap == 0 else 17


def format_against_limit(value: float, limit: float, digits: int = 3) -> str:
    """Format a value with enough digits to show whether it is above, below or equal to the limit.

    >>> format_against_limit(1.004e-6, 1e-6), format_against_limit(0.5e-6, 1e-6)
    ('1.004·10⁻⁶', '5.00·10⁻⁷')
    """
    # Rounding cannot move the value across the limit.
    if digits >= 3 and abs(value - limit) > 0.02 * abs(value):
        return format_rounded(value, digits)
    if math.isfinite(value) and abs(value - limit) <= 1e-9 * abs(1 - limit if 0.5 < limit < 1 else limit):
        value = limit
    return format_rounded(value, digits_against_limit(value, limit, digits))


def rounded_down(value: float, digits: int = 3) -> float:
    """Round down to `digits` significant digits, ignoring floating-point noise in the last few digits.

    >>> rounded_down(149.99), rounded_down(0.29999999999999993)
    (149.0, 0.3)
    """
    number = Decimal(f"{value:.12e}")
    return float(number.quantize(Decimal(1).scaleb(number.adjusted() - digits + 1), ROUND_FLOOR))


def reliability_digits(value: float) -> int:
    """Return how many digits of a reliability show three significant digits of 1 − reliability."""
    unreliability = float(f"{1 - value:.5e}")  # Round, so that noise either side of 0.999 gives one answer.
    return min(3 - math.ceil(math.log10(unreliability)), 16) if 0 < unreliability < 0.1 else 4
