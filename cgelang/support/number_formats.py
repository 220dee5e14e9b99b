"""Numbers as readers see them: in the terminal, in the tables of a page, and on charts.

Files for programs keep full precision, and messages use `cgelang.errors.number`.
"""

import math

SMALLEST_PLAIN = 1e-4
"""A smaller number gets an exponent, as its leading zeros would be hard to count."""
LARGEST_PLAIN = 1e15
"""On a page, a number this large gets an exponent: a float does not hold all its digits."""
MILLION = 1e6
BILLION = 1e9

_LARGEST_PLAIN_IN_TERMINAL = 1e13  # wider columns would not fit beside each other
_MOST_DECIMALS = 6
_MOST_BRIEF_DECIMALS = 4
_SMALLEST_PERCENTAGE = 5e-4  # anything less rounds to zero at three decimals
_SMALL_PERCENTAGE = 0.01  # anything less needs a third decimal
_LARGE_PERCENTAGE = 100  # has three digits without any decimals


def figure(value: float, noise: float = 0.0) -> str:
    """For the terminal: about six significant digits, nothing for a missing value, and 0 for anything up to `noise`."""
    size = abs(value)
    if math.isnan(size):
        return ""
    if size <= noise:
        return "0"
    if not SMALLEST_PLAIN <= size < _LARGEST_PLAIN_IN_TERMINAL:
        return f"{value:.3e}"
    decimals = min(_MOST_DECIMALS, max(0, 5 - math.floor(math.log10(size))))
    return f"{value:,.{decimals}f}"


def percent(value: float) -> str:
    """For the terminal: a percentage change with its sign and three decimals, or nothing if it is missing."""
    if math.isnan(value):
        return ""
    if abs(value) < _SMALLEST_PERCENTAGE:
        return "0.000%"
    return f"{value:+,.3f}%"


def with_true_minus(text: str) -> str:
    """A number with the typographer's minus, which is as wide as a plus."""
    return text.replace("-", "−")


def amount(value: float, digits: int = 4) -> str:
    """For the tables of a page: so many significant digits, or all those before the point."""
    if math.isnan(value):
        return ""
    if value == 0:
        return "0"
    size = abs(value)
    if not SMALLEST_PLAIN <= size < LARGEST_PLAIN:
        return with_true_minus(f"{value:.2e}")
    # The allowance is half of the last digit, in logarithms: 9.9996 is to be shown as 10.00, not as 10.000.
    magnitude = math.floor(math.log10(size) + 10.0**-digits / 4.6)
    decimals = min(_MOST_DECIMALS, max(0, digits - 1 - magnitude))
    return with_true_minus(f"{value:,.{decimals}f}")


def brief(value: float, sign: bool = False, unit: str = "") -> str:
    """For charts: about three significant digits. Percentages have two decimals, or three if they are small."""
    plus = "+" if sign else ""
    if unit == "%" and abs(value) < _LARGE_PERCENTAGE:
        return _brief_percentage(value, plus)
    return _brief_number(value, plus) + unit


def _brief_percentage(value: float, plus: str) -> str:
    if abs(value) < _SMALLEST_PERCENTAGE:
        return "0.00%"
    decimals = 3 if abs(value) < _SMALL_PERCENTAGE else 2
    return with_true_minus(f"{value:{plus}.{decimals}f}%")


def _brief_number(value: float, plus: str) -> str:
    size = abs(value)
    if math.isnan(size):
        return ""
    if size == 0:
        return "0"
    if not SMALLEST_PLAIN <= size < LARGEST_PLAIN:
        return with_true_minus(f"{value:{plus}.1e}")
    power, suffix = multiple_for(size)
    decimals = min(_MOST_BRIEF_DECIMALS, max(0, 2 + power - math.floor(math.log10(size))))
    return with_true_minus(f"{value / 10**power:{plus},.{decimals}f}{suffix}")


def multiple_for(size: float) -> tuple[int, str]:
    """The power of ten in which a number of this size is counted, and the suffix that says so."""
    if size >= BILLION:
        return 9, "bn"
    if size >= MILLION:
        return 6, "m"
    return 0, ""
