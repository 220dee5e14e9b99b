"""The search over all symbols: as many of their cells as a page of modest size can carry."""

from bisect import bisect_right
from collections.abc import Hashable
from typing import Any

import numpy as np

from cgelang.errors import plural
from cgelang.output.page.markup import Html, join, json_block, note, section, tag
from cgelang.output.terminal import chosen_periods, noise_of
from cgelang.results.changes import Chosen
from cgelang.results.sams import periods_of
from cgelang.results.series import Series

MOST_NUMBERS = 200_000
_KINDS = {"param": "parameter", "var": "variable", "let": "variable"}


class _Pool:
    """Lists that many runs share are stored once."""

    def __init__(self) -> None:
        self.places: dict[Hashable, int] = {}

    def place(self, item: Hashable) -> int:
        return self.places.setdefault(item, len(self.places))

    def numbers(self, values: np.ndarray, digits: int) -> int:
        return self.place(" ".join([f"{value:.{digits}g}" for value in (values.T + 0.0).ravel().tolist()]))


def _rows(series: Series) -> list[int]:
    return chosen_periods(len(series.periods)) or [0]


def _cost(series: Series) -> int:
    """About how many numbers each cell adds, with its label counted as one."""
    varies = len(series.values) > 1 and series.values.strides[0] != 0
    return 1 + (len(_rows(series)) if varies else 1) * (1 if series.kind == "param" else 2)


def _entry(series: Series, most: int, pool: _Pool) -> list[int]:
    """How many cells there are, and where the pool has the labels, values and changes of the first `most`."""
    values, reference = (array[_rows(series), :most] for array in (series.values, series.before))
    noise = noise_of(series)
    with np.errstate(all="ignore"):
        change = values - reference
    values, reference, change = (np.where(np.abs(a) <= noise, 0.0, a) for a in (values, reference, change))
    if (values == values[0]).all() and (change == change[0]).all():
        values, reference, change = values[:1], reference[:1], change[:1]
    labels = pool.place(tuple(series.index(slice(most), ", ")))
    return [
        series.values.shape[1],
        labels,
        pool.numbers(values, 6),
        pool.numbers(reference, 6),
        pool.numbers(change, 4),
    ]


def search(chosen: Chosen) -> Html:
    everything = [series for _, some in chosen for series in some]
    sizes = np.array([series.values.shape[1] for series in everything], np.int64)
    costs = np.array([_cost(series) for series in everything], np.int64)
    widest = int(sizes.max(initial=0))
    most = max(1, bisect_right(range(1, widest + 1), MOST_NUMBERS, key=lambda cap: int(np.minimum(sizes, cap) @ costs)))
    pool, symbols = _Pool(), dict[str, dict[str, Any]]()
    for number, (_, some) in enumerate(chosen):
        for series in some:
            kind = _KINDS.get(series.kind, series.kind)
            known = {"name": series.name, "kind": kind, "description": series.description, "runs": {}}
            symbols.setdefault(series.name, known)["runs"][number] = _entry(series, most, pool)
    runs = [
        {
            "name": run.name,
            "reference": run.reference.name if run.reference is not run else None,
            "periods": [periods_of(run)[k] for k in chosen_periods(len(periods_of(run)))],
        }
        for run, _ in chosen
    ]
    cut = len({series.name for series, size in zip(everything, sizes, strict=True) if size > most})
    omitted = [f"the first {most:,} cells of the {plural(cut, 'symbol')} with more"] * bool(cut)
    omitted += ["a few periods of each path"] * any(len(_rows(series)) < len(series.periods) for series in everything)
    remark = f"To stay small, this page holds only {', and '.join(omitted)}. `-o results.csv` writes everything."
    options = [tag("option", run.name, value=str(number)) for number, (run, _) in enumerate(chosen)]
    box = Html('<input id="query" type="search" aria-label="Search" placeholder="A name, a word or a label">')
    return section(
        "Search",
        note(f"Find any of {plural(len(symbols), 'symbol')} by its name, its description or a label."),
        tag("div", box, tag("select", *options, id="run", aria_label="Scenario"), class_="controls"),
        tag("noscript", note("The search needs JavaScript.")),
        tag("div", id="found", class_="scroll", aria_live="polite"),
        note(remark) if omitted else join(),
        json_block("symbols", {"runs": runs, "symbols": list(symbols.values()), "pool": list(pool.places)}),
    )
