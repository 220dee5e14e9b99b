"""Which periods of a path to show, and what to call them."""

import numpy as np

from cgelang.results.run_info import RunInfo

_MOST_PERIODS = 7  # as many columns of numbers as fit a terminal
_LONGEST_EVENLY_SHOWN = 40  # on a longer path, even steps would pass over the early moves
_ROUND_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000)
_NEARLY_THE_END = 0.9  # as a share of the path: a later round period would only repeat the last
_YEAR_DIGITS = 4


def chosen_periods(count: int) -> list[int]:
    """The rows to show of a path: the first periods closely and the later ones sparsely, as that is how paths move."""
    if count <= _MOST_PERIODS:
        return list(range(count))
    if count <= _LONGEST_EVENLY_SHOWN:
        return sorted({0, 1, *_evenly(count, _MOST_PERIODS - 1)})
    round_periods = [period for period in _ROUND_PERIODS if period < _NEARLY_THE_END * count]
    kept = _evenly(len(round_periods), min(len(round_periods), _MOST_PERIODS - 2))
    return [0, *(round_periods[place] - 1 for place in kept), count - 1]


def _evenly(count: int, picks: int) -> list[int]:
    """So many of `count` places, evenly spaced from the first to the last."""
    return [int(place) for place in np.linspace(0, count - 1, picks).round()]


def focus_in_words(run: RunInfo) -> str:
    """The period that stands for a path, as "in 2030" or "in period 40"; nothing for a run without periods."""
    if not run.periods:
        return ""
    period = run.periods[run.focus]
    if len(period) == len(run.periods[0]) == _YEAR_DIGITS:
        return f"in {period}"
    return f"in period {period}"
