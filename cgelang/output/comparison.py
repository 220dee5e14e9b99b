"""Several runs of one scenario, side by side."""

from collections.abc import Mapping, Sequence

from cgelang.output.terminal import figure, noise_of, percent, table
from cgelang.results.series import percent_change, series_of
from cgelang.runtime.state.run import Run

_MOST_CELLS = 40


def side_by_side(runs: Mapping[str, Run], names: Sequence[str], periods: Sequence[int]) -> str:
    """Each run's value, and its change from its own reference. `periods` count from 1; 0 is the last."""
    rows: list[list[str]] = []
    for name in names:
        cells: dict[str, list[str]] = {}
        for column, (run, period) in enumerate(zip(runs.values(), periods, strict=True)):
            for series in series_of(run, [name]):
                noise = noise_of(series)
                values, reference = series.values[period - 1], series.before[period - 1]
                changes = percent_change(values, reference * (abs(reference) > noise))
                for k, index in enumerate(series.index(slice(_MOST_CELLS), ", ")):
                    row = cells.setdefault(f"{name}[{index}]" if index else name, [""] * (2 * len(runs)))
                    row[2 * column : 2 * column + 2] = figure(values[k], noise), percent(changes[k])
        rows += [[label, *row] for label, row in cells.items()]
    first = next(iter(runs.values()))
    dates = [
        f", period {run.layout.period_name(period or run.layout.horizon)}" if run.period is None else ""
        for run, period in zip(runs.values(), periods, strict=True)
    ]
    labels, when = list(runs), dates[0]
    if len(set(dates)) > 1:
        labels, when = [label + date for label, date in zip(runs, dates, strict=True)], ""
    header = ["", *(text for label in labels for text in (label, "change"))]
    return f"{first.name}{when}: each variant against its own {first.reference.name}\n\n{table(header, rows)}"
