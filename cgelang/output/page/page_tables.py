"""The tables of the results page and of notebooks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cgelang.errors import plural
from cgelang.output.page.markup import Cell, Html, join, signed, table, tag
from cgelang.output.terminal import chosen_periods
from cgelang.results.changes import SeriesGroup, focus, spoken_labels
from cgelang.results.sams import periods_of
from cgelang.runtime.state.run import Run

Row = list[str | Cell]
_RUNS_ACROSS = 6


def _decimals(size: float, digits: int) -> int:
    return min(6, max(0, digits - 1 - math.floor(math.log10(size) + 10.0**-digits / 4.6))) if 0 < size < math.inf else 0


def amount(value: float, digits: int = 4) -> str:
    """So many significant digits, or all those before the point."""
    if value != value:
        return ""
    plain = not value or 1e-4 <= abs(value) < 1e15
    return (f"{value + 0.0:,.{_decimals(abs(value), digits)}f}" if plain else f"{value:.2e}").replace("-", "−")


def _difference(value: float) -> Cell:
    if not value or value != value:
        return Cell("0" * int(value == 0), "muted")
    return Cell("+" * int(value > 0) + amount(value, 3), "up" if value > 0 else "down")


def _measured(topic: SeriesGroup, value: float) -> Cell:
    if topic.measure == "level":
        return Cell(amount(value))
    if topic.measure == "difference":
        return _difference(value)
    return signed(value, topic.unit or " pp")


def _named(topic: SeriesGroup) -> Html:
    return join(topic.title, " ", tag("small", topic.name) if topic.title != topic.name else "")


def _labelled(topic: SeriesGroup, labels: Sequence[str], rows: Sequence[Row]) -> Iterator[Row]:
    if not topic.indexed:
        yield from ([_named(topic), *row] for row in rows)
        return
    yield [Cell(_named(topic), "group")]
    yield from ([Cell(label, "cell"), *row] for label, row in zip(labels, rows, strict=True))
    if topic.size > len(labels):
        yield [Cell(f"and {plural(topic.size - len(labels), 'more cell')}", "cell muted")]


def _in_order(topics: Sequence[SeriesGroup]) -> list[SeriesGroup]:
    return sorted(topics, key=lambda topic: topic.indexed)


def one_run(run: Run, topics: Sequence[SeriesGroup], most: int) -> Html:
    """Topics that hold only this run. A path shows some periods, with each change under its value."""
    compared, periods = run.reference is not run, periods_of(run)
    picks = chosen_periods(len(periods))
    rows: list[Row] = []
    for topic in _in_order(topics):
        (reference, values, change, share), labels = topic.parts[0], spoken_labels(topic.series[0], slice(most))
        cells: list[Row] = []
        for k in range(len(labels)):
            if periods:
                cells.append([_with_change(topic, values[p, k], topic.shown[0][p, k]) for p in picks])
            elif compared:
                relative = _measured(topic, change[0, k]) if topic.measure == "points" else signed(share[0, k], "%")
                cells.append([amount(reference[0, k]), amount(values[0, k]), _difference(change[0, k]), relative])
            else:
                cells.append([amount(values[0, k])])
        rows += _labelled(topic, labels, cells)
    static = [run.reference.name, run.name, "Change", "% change"] if compared else [run.name]
    return table(["Period" * bool(periods), *([periods[p] for p in picks] if periods else static)], rows)


def _with_change(topic: SeriesGroup, value: float, shown: float) -> Html:
    if topic.measure == "level":
        return join(amount(value))
    text, style, _ = _measured(topic, shown)
    return join(amount(value), tag("span", text, class_=f"under {style}"))


def when(run: Run) -> str:
    """The period that stands for a path, in words."""
    periods = periods_of(run)
    if not periods:
        return ""
    period = periods[focus(run)]
    return f"in {period}" if len(period) == 4 and len(periods[0]) == 4 else f"in period {period}"


def batches(count: int, most: int) -> list[range]:
    """As few groups as hold `count` things, of about the same size."""
    size = -(-count // -(-count // most))
    return [range(start, min(count, start + size)) for start in range(0, count, size)]


def breakable(name: str) -> Html:
    return Html(join(name).replace("_", "_<wbr>"))


def side_by_side(runs: Sequence[Run], topics: Sequence[SeriesGroup], most: int) -> Html:
    """A column for each run, with each change under its value."""
    tables = []
    for batch in batches(len(runs), _RUNS_ACROSS):
        some = [runs[k] for k in batch]
        rows: list[Row] = []
        for topic in _in_order(topics):
            at = {series.run: k for k, series in enumerate(topic.series)}
            if at.keys().isdisjoint(some):
                continue
            labels, values = topic.aligned([topic.parts[k][1][focus(run)] for run, k in at.items()])
            _, shown = topic.aligned([topic.shown[k][focus(run)] for run, k in at.items()])
            cells: list[Row] = [
                [_with_change(topic, values[at[run], k], shown[at[run], k]) if run in at else "" for run in some]
                for k in range(len(labels[:most]))
            ]
            rows += _labelled(topic, labels[:most], cells)
        header = [join(breakable(run.name), tag("small", when(run))) for run in some]
        tables.append(tag("div", table(["", *header], rows), class_="across"))
    return join(*tables)


def ranges(topics: Sequence[SeriesGroup]) -> Html:
    """For topics with too many cells to list: the spread of their changes in each run."""
    rows: list[Row] = []
    for topic in topics:
        for k, (series, shown) in enumerate(zip(topic.series, topic.shown, strict=True)):
            row = shown[focus(series.run)]
            if (known := row[np.isfinite(row)]).size:
                spread = [_measured(topic, value) for value in np.quantile(known, [0, 0.5, 1]).tolist()]
                rows.append(
                    ["" if k else _named(topic), f"{series.run.name} {when(series.run)}", f"{len(row):,}", *spread]
                )
    return table(["", "Scenario", "Cells", "Lowest", "Median", "Highest"], rows, left=(0, 1))
