"""Which results are rates, whose changes are stated in percentage points. A model says so in its descriptions."""

import re

import numpy as np

from cgelang.results.series import Series

# "Deficit, % of GDP", but not "Income of the top 10%".
_IN_PERCENT = re.compile(r"(?:^|[,(]|\bin|\bas|\bas a)\s*(?:%(?!\s*\d)|per ?cent\b)")
# "Tariff, fraction" and "Debt as a share of GDP".
_AS_FRACTION = re.compile(r"(?:[,(]|\bas a)\s*(?:fraction|share)\b")
# "Saving rate", "Rate of return" and "Share of work", but not "Share price".
_CALLED_A_RATE = re.compile(r"(?i)\b(?:rate|share)s?(?:\s*$|\s*[:;(]|\s+(?:of|on|in|at|for|before|after)\b)")
_PRICE_CALLED_A_RATE = re.compile(r"(?i)\b(?:exchange|fx|wage|pay|rent|rental|freight)\s+rate|\brate of exchange|price")


def points_per_unit(series: Series) -> int | None:
    """How many percentage points one unit of a series is: 1 for a percentage, 100 for a fraction, else None."""
    if _IN_PERCENT.search(series.description):
        return 1
    if _AS_FRACTION.search(series.description) or _seems_a_fraction(series):
        return 100
    return None


def _seems_a_fraction(series: Series) -> bool:
    """Whether it is called a rate or a share, states no unit, and is of the size of a fraction."""
    words = series.description or series.name.rpartition(".")[2].replace("_", " ")
    states_a_unit = "," in words
    if states_a_unit or _PRICE_CALLED_A_RATE.search(words) or not _CALLED_A_RATE.search(words):
        return False
    return not any((np.abs(values) >= 1).any() for values in (series.stored_reference, series.stored_values))
