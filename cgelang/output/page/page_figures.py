"""The charts of the results page: changes by label, paths over time, and heat maps for cohorts."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from cgelang.errors import listing, plural
from cgelang.output.page import charts
from cgelang.output.page.drawing import COLOURS, GREY, colour
from cgelang.output.page.markup import Html, figure, grid, join, note
from cgelang.output.page.page_tables import batches, when
from cgelang.output.page.panels import bar_panels
from cgelang.results.changes import SeriesGroup, counted_axis, focus, largest, slices, spoken_labels
from cgelang.results.series import Series
from cgelang.runtime.state.run import Run

MOST_FIGURES = 24
FEW_CELLS = 3
_MOST_BARS, _MOST_LINES, _MOST_PANELS, _MOST_SLICES = 20, 8, 6, 4


def gallery(figures: Iterable[tuple[str, Html]], most: int = MOST_FIGURES) -> Html:
    """The first figures, each given with its symbol's name, and a word on where they stop."""
    drawn = list(islice(figures, most + 1))
    rest = f"Only the first {most} charts are drawn. For more, from `{drawn[-1][0]}` on, use `--only`." if drawn else ""
    return (
        join(grid(*(chart for _, chart in drawn[:most])), note(rest) if len(drawn) > most else "") if drawn else join()
    )


def unchanged(topics: Sequence[SeriesGroup]) -> Html:
    names = [f"`{topic.name}`" for topic in topics if not topic.moves]
    return note(f"No change in {listing(names, 12)}.") if names else join()


def by_label(topics: Sequence[SeriesGroup]) -> Iterator[tuple[str, Html]]:
    """Bars for indexed topics: sorted for one scenario, and in panels for several."""
    for topic in topics:
        runs, axis = [series.run for series in topic.series], counted_axis(topic.series[0])
        rows = [shown[focus(run)] for shown, run in zip(topic.shown, runs, strict=True)]
        if not any(np.nan_to_num(row).any() for row in rows):
            continue
        times = list(dict.fromkeys(map(when, runs)))
        names = [run.name for run in runs]
        time = times[0] if len(times) == 1 else ", ".join(f"{run.name} {when(run)}" for run in runs if when(run))
        if axis is not None and len(topic.series[0].axes) == 1 and _MOST_BARS < topic.size <= 200 and len(runs) <= 10:
            labels, values = topic.aligned(rows)
            chart = charts.lines(
                labels, dict(zip(names, values, strict=True)), topic.unit, x_title=topic.series[0].axes[0]
            )
            yield topic.name, figure(topic.title, chart, topic.caption(time))
            continue
        labels, values = topic.aligned(rows, _MOST_BARS if topic.size > _MOST_BARS + 4 else None)
        caption = topic.caption(time, topic.selection(len(labels)))
        if len(labels) < topic.size or (axis is None and len(topic.series[0].axes) == 1):
            order = np.argsort(-np.nan_to_num(values).sum(axis=0), kind="stable")
            labels, values = [labels[k] for k in order], values[:, order]
        sign = topic.measure != "level" or bool((values < 0).any())
        if len(runs) == 1:
            chart = charts.bars(labels, {names[0]: values[0]}, topic.unit, sign=sign)
        else:
            groups = batches(len(runs), _MOST_PANELS)
            chart = join(
                *(bar_panels(labels, [names[k] for k in g], values[g], values, topic.unit, sign) for g in groups)
            )
        yield topic.name, figure(topic.title, chart, caption, wide=len(runs) > 1)


def _by_horizon(topic: SeriesGroup) -> Iterator[SeriesGroup]:
    """The topic's paths, in groups that share their periods and are few enough to tell apart."""
    groups: dict[tuple[str, ...], list[Series]] = {}
    for series in topic.series:
        groups.setdefault(tuple(series.periods), []).append(series)
    for periods, series_list in groups.items():
        for batch in batches(len(series_list), len(COLOURS)) if len(periods) > 1 else ():
            yield SeriesGroup([series_list[k] for k in batch])


def paths(topics: Sequence[SeriesGroup], runs: Sequence[Run], levels: bool = False) -> Iterator[tuple[str, Html]]:
    """A chart for each cell of small topics, with a line for each scenario, in the same colour throughout."""
    for topic in (part for whole in sorted(topics, key=lambda topic: topic.indexed) for part in _by_horizon(whole)):
        if (levels and topic.measure == "level") or not (levels or topic.moves):
            continue
        own = [spoken_labels(series, slice(None)) for series in topic.series]
        for label in dict.fromkeys(text for labels in own for text in labels):
            drawn: dict[str, np.ndarray] = {}
            colours: dict[str, str] = {}
            for k, (series, labels) in enumerate(zip(topic.series, own, strict=True)):
                if label not in labels:
                    continue
                run, cell = series.run, labels.index(label)
                if levels and not drawn and run.reference not in runs:
                    drawn[run.reference.name], colours[run.reference.name] = topic.parts[k][0][:, cell], GREY
                drawn[run.name] = (topic.parts[k][1] if levels else topic.shown[k])[:, cell]
                colours[run.name] = colour(runs.index(run))
            unit, zero = ("", False) if levels else (topic.unit, topic.measure != "level")
            chart = charts.lines(topic.series[0].periods, drawn, unit, colours=list(colours.values()), zero=zero)
            alone = next(iter(drawn)) if len(drawn) == 1 < len(runs) else ""
            title = f"{topic.title}: {label}" if label else topic.title
            yield topic.name, figure(title, chart, alone if levels else topic.caption(first=alone))


def paths_by_label(topics: Sequence[SeriesGroup]) -> Iterator[tuple[str, Html]]:
    """For topics of one run: a line for each of the cells that move most."""
    for topic in topics:
        series = topic.series[0]
        if len(series.periods) > 1 and topic.indexed and topic.moves and counted_axis(series) is None:
            cells = largest(topic.shown[0], _MOST_LINES)
            drawn = dict(zip(spoken_labels(series, cells), topic.shown[0][:, cells].T, strict=True))
            chart = charts.lines(series.periods, drawn, topic.unit, zero=topic.measure != "level")
            title = f"{topic.title}: {next(iter(drawn))}" if len(drawn) == 1 else topic.title
            yield topic.name, figure(title, chart, topic.caption(topic.selection(len(cells))))


def has_cohorts(series: Series) -> bool:
    return len(series.periods) > 1 and counted_axis(series) is not None


def heat_maps(topics: Sequence[SeriesGroup]) -> Iterator[tuple[str, Html]]:
    """Ages, or other integers, against periods."""
    for topic in (SeriesGroup([series]) for whole in topics for series in whole.series if has_cohorts(series)):
        series, axis = topic.series[0], counted_axis(topic.series[0])
        if axis is None or not topic.moves:
            continue
        members = series.run.layout.cells_of(series.parts[0].name).sets[axis]
        # What sets cohorts apart happens within a few lifetimes of the shock.
        last = (
            len(series.periods)
            if len(series.periods) <= charts.MOST_SHADED
            else min(charts.MOST_SHADED, 4 * len(members))
        )
        start = int(np.nan_to_num(topic.shown[0]).any(axis=1).argmax()) if last < len(series.periods) else 0
        window = slice(start, start + last)
        periods, (grids, count) = series.periods[window], slices(series, topic.shown[0][window], axis, _MOST_SLICES)
        remarks = [
            f"periods {periods[0]} to {periods[-1]} of {series.periods[-1]}" * (last < len(series.periods)),
            f"the first {len(grids)} of {plural(count, 'group')}" * (count > len(grids)),
            f"some of {len(members):,} rows" * (len(members) > charts.MOST_SHADED),
        ]
        for label, values in grids:
            chart = charts.heat_map(
                members.texts, periods, values, topic.unit, row_title=members.name, column_title="period"
            )
            yield (
                topic.name,
                figure(
                    topic.title, chart, topic.caption(*remarks, first=", ".join(filter(None, (series.run.name, label))))
                ),
            )
