"""The figures of the results page: changes by label, paths over time, and heat maps for cohorts.

Each function yields its figures one at a time, so that those past a gallery's limit are never drawn.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from cgelang.errors import plural
from cgelang.output.page.axes import LONGEST_LEGEND_NAME
from cgelang.output.page.bars import bar_panels, bars
from cgelang.output.page.heat_map import MOST_SHADED, heat_map
from cgelang.output.page.lines import lines
from cgelang.output.page.parts import Gallery, PageFigure
from cgelang.output.page.shapes import COLOURS, GREY, colour
from cgelang.output.page.tables import batches
from cgelang.output.periods import focus_in_words
from cgelang.results.changes import any_nonzero, largest_columns
from cgelang.results.groups import SeriesGroup
from cgelang.results.run_info import RunInfo, titles_of
from cgelang.results.series import Series
from cgelang.support.arrays import Floats

# What a reader can take in.
_MOST_FIGURES = 24
_MOST_BARS = 20
_MOST_BARS_UNCUT = 24  # a few more are better than a remark that some are missing
_MOST_PANELS = 6
_MOST_LINES = 8
_MOST_POINTS_OF_PROFILE = 200
_MOST_BANDS = 4
_MATRIX_AXES = 2
_FEWEST_IN_MATRIX = 3  # along each side; with fewer, bars are easier to compare
_LIFETIMES_SHOWN = 4  # what sets cohorts apart happens within a few lifetimes of the shock


class NamedFigure(NamedTuple):
    """A figure, and the name of the symbol that it shows."""

    name: str
    figure: PageFigure


def gallery(figures: Iterable[NamedFigure], most: int = _MOST_FIGURES) -> Gallery:
    """The first figures, and a remark on where they stop."""
    drawn = list(islice(figures, most + 1))
    remark = ""
    if len(drawn) > most:
        remark = f"Only the first {most} charts are drawn. For more, from `{drawn[-1].name}` on, use `--only`."
    return Gallery([named.figure for named in drawn[:most]], remark)


def by_label(groups: Sequence[SeriesGroup]) -> Iterator[NamedFigure]:
    """For each indexed group that moves, its cells in the period that stands for each run."""
    for group in groups:
        rows = group.in_focus(group.shown)
        if not any(map(any_nonzero, rows)):
            continue
        if _is_profile(group):
            yield NamedFigure(group.name, _profile(group, rows))
        elif _has_several_profiles(group):
            for figure in _profiles_by_kind(group, rows):
                yield NamedFigure(group.name, figure)
        elif all(map(_is_matrix, group.series)):
            for figure in _matrices(group, rows):
                yield NamedFigure(group.name, figure)
        else:
            yield NamedFigure(group.name, _bars(group, rows))


def _is_profile(group: SeriesGroup) -> bool:
    """Whether the cells are too many for bars, and follow one counted axis such as age, so that lines suit them."""
    cells = group.first.cells
    if cells.counted_axis is None or len(cells.axes) > 1:
        return False
    return _MOST_BARS < group.size <= _MOST_POINTS_OF_PROFILE and len(group.series) <= len(COLOURS)


def _has_several_profiles(group: SeriesGroup) -> bool:
    """Whether the cells follow a counted axis for each of a few kinds, such as consumption by age and type."""
    cells = group.first.cells
    if cells.counted_axis is None or len(cells.axes) == 1 or group.size <= _MOST_BARS:
        return False
    points = len(cells.blocks[0].sets[cells.counted_axis])
    return points <= _MOST_POINTS_OF_PROFILE and group.size <= points * len(COLOURS)


def _profiles_by_kind(group: SeriesGroup, rows: Sequence[Floats]) -> Iterator[PageFigure]:
    """For each run, a line for each kind along the counted axis."""
    for series, values in zip(group.series, rows, strict=True):
        axis = series.cells.counted_axis
        if axis is None or not any_nonzero(values):
            continue
        counted = series.cells.blocks[0].sets[axis]
        bands, _ = series.cells.bands(values[np.newaxis], axis, len(COLOURS))
        by_kind = {band.label: band.values[:, 0] for band in bands}
        chart = lines(counted.texts, by_kind, group.unit, x_title=counted.name)
        lead = series.run.name if len(group.series) > 1 else ""
        yield PageFigure(group.title, [chart], group.caption(focus_in_words(series.run), lead=lead))


def _is_matrix(series: Series) -> bool:
    """Whether the cells fill most of a table of two sets, such as trade between regions, that a heat map can hold."""
    block = series.cells.only_block
    if block is None or len(block.sets) != _MATRIX_AXES:
        return False
    rows, columns = map(len, block.sets)
    fits = min(rows, columns) >= _FEWEST_IN_MATRIX and max(rows, columns) <= MOST_SHADED
    return fits and series.size >= rows * columns / 2


def _matrices(group: SeriesGroup, values_by_run: Sequence[Floats]) -> Iterator[PageFigure]:
    """A heat map for each run."""
    for series, values in zip(group.series, values_by_run, strict=True):
        block = series.cells.blocks[0]
        table = np.full([len(labels) for labels in block.sets], np.nan)
        table[tuple(block.positions)] = values
        rows, columns = ([labels.in_words(place) for place in range(len(labels))] for labels in block.sets)
        chart = heat_map(rows, columns, table, group.unit, *series.cells.axes)
        lead = series.run.name if len(group.series) > 1 else ""
        yield PageFigure(group.title, [chart], group.caption(focus_in_words(series.run), lead=lead))


def _run_names(group: SeriesGroup) -> list[str]:
    return [series.run.name for series in group.series]


def _dates(group: SeriesGroup) -> str:
    """The period shown: once if it is the same for all runs, and otherwise for each path."""
    dates = {series.run: focus_in_words(series.run) for series in group.series}
    if len(set(dates.values())) == 1:
        return dates[group.first.run]
    return ", ".join(f"{run.name} {date}" for run, date in dates.items() if date)


def _profile(group: SeriesGroup, rows: Sequence[Floats]) -> PageFigure:
    labels, values = group.lined_up(rows)
    by_run = dict(zip(_run_names(group), values, strict=True))
    chart = lines(labels, by_run, group.unit, x_title=group.first.cells.axes[0])
    return PageFigure(group.title, [chart], group.caption(_dates(group)))


def _bars(group: SeriesGroup, rows: Sequence[Floats]) -> PageFigure:
    """Bars for one run, and panels of them for several."""
    most = _MOST_BARS if group.size > _MOST_BARS_UNCUT else None
    labels, values = group.lined_up(rows, most)
    caption = group.caption(_dates(group), group.selection(len(labels)))
    cells = group.first.cells
    order_means_nothing = cells.counted_axis is None and len(cells.axes) == 1
    if order_means_nothing or len(labels) < group.size:
        order = np.argsort(-np.nan_to_num(values).sum(axis=0), kind="stable")
        labels = [labels[cell] for cell in order]
        values = values[:, order]
    sign = group.shows_change or bool((values < 0).any())
    names = _run_names(group)
    if len(names) == 1:
        return PageFigure(group.title, [bars(labels, names[0], values[0], group.unit, sign)], caption)
    charts = []
    for batch in batches(len(names), _MOST_PANELS):
        panels = {names[number]: values[number] for number in batch}
        charts.append(bar_panels(labels, panels, values, group.unit, sign))
    return PageFigure(group.title, charts, caption, wide=True)


def _legend_names(runs: Sequence[RunInfo]) -> dict[RunInfo, str]:
    """The descriptions of the runs if a legend can hold them all, or else their names."""
    titles = titles_of(runs)
    if all(len(title) <= LONGEST_LEGEND_NAME for title in titles.values()):
        return titles
    return {run: run.name for run in runs}


def paths_of_changes(groups: Sequence[SeriesGroup], runs: Sequence[RunInfo]) -> Iterator[NamedFigure]:
    """For each cell of some small groups, a line for each run. A run has the same colour throughout."""
    names = _legend_names(runs)
    for group in _drawable_together(groups):
        if not group.moves:
            continue
        for label, cells in _cells_by_label(group).items():
            drawn = {names[group.series[number].run]: group.shown[number][:, cell] for number, cell in cells.items()}
            colours = [colour(runs.index(group.series[number].run)) for number in cells]
            chart = lines(group.first.run.periods, drawn, group.unit, colours=colours, zero=group.shows_change)
            caption = group.caption(lead=_lone_line(drawn, runs))
            yield NamedFigure(group.name, PageFigure(_cell_title(group, label), [chart], caption))


def paths_of_levels(groups: Sequence[SeriesGroup], runs: Sequence[RunInfo]) -> Iterator[NamedFigure]:
    """As `paths_of_changes`, but in levels, with the reference of the first run unless that has a line already."""
    names = _legend_names(runs)
    for group in _drawable_together(groups):
        if not group.shows_change:
            continue  # its levels stand among the changes
        for label, cells in _cells_by_label(group).items():
            drawn: dict[str, Floats] = {}
            colours = {}
            for number, cell in cells.items():
                run = group.series[number].run
                if not drawn and run.is_compared and run.reference not in runs:
                    drawn[run.reference_name] = group.clean[number].reference[:, cell]
                    colours[run.reference_name] = GREY
                drawn[names[run]] = group.clean[number].values[:, cell]
                colours[names[run]] = colour(runs.index(run))
            chart = lines(group.first.run.periods, drawn, colours=list(colours.values()))
            yield NamedFigure(group.name, PageFigure(_cell_title(group, label), [chart], _lone_line(drawn, runs)))


def _drawable_together(groups: Sequence[SeriesGroup]) -> Iterator[SeriesGroup]:
    """The paths of each group, in parts that share their periods and are few enough to tell apart."""
    for group in sorted(groups, key=lambda group: group.indexed):
        by_periods: dict[tuple[str, ...], list[Series]] = {}
        for series in filter(_has_path, group.series):
            by_periods.setdefault(tuple(series.run.periods), []).append(series)
        for alike in by_periods.values():
            for batch in batches(len(alike), len(COLOURS)):
                yield SeriesGroup([alike[number] for number in batch])


def _has_path(series: Series) -> bool:
    return len(series.run.periods) > 1


def _cells_by_label(group: SeriesGroup) -> dict[str, dict[int, int]]:
    """For each label, its cell in each series that has it, by the number of the series."""
    found: dict[str, dict[int, int]] = {}
    for number, series in enumerate(group.series):
        for cell, label in enumerate(series.cells.for_readers()):
            found.setdefault(label, {}).setdefault(number, cell)
    return found


def _cell_title(group: SeriesGroup, label: str) -> str:
    if label:
        return f"{group.title}: {label}"
    return group.title


def _lone_line(drawn: dict[str, Floats], runs: Sequence[RunInfo]) -> str:
    """The name of a chart's only line, which has no legend, on a page where it could be any of several runs."""
    if len(drawn) == 1 and len(runs) > 1:
        return next(iter(drawn))
    return ""


def paths_by_label(groups: Sequence[SeriesGroup]) -> Iterator[NamedFigure]:
    """For each indexed group of one run, a line for each of the cells that move most."""
    for group in groups:
        series = group.first
        if not (_has_path(series) and group.indexed and group.moves) or has_cohorts(series):
            continue
        cells = largest_columns(group.shown[0], _MOST_LINES)
        drawn = dict(zip(series.cells.for_readers(cells), group.shown[0][:, cells].T, strict=True))
        chart = lines(series.run.periods, drawn, group.unit, zero=group.shows_change)
        title = group.title
        if len(drawn) == 1:
            title += f": {next(iter(drawn))}"
        yield NamedFigure(group.name, PageFigure(title, [chart], group.caption(group.selection(len(cells)))))


def has_cohorts(series: Series) -> bool:
    """Whether a series is a path with a counted axis, which a heat map shows best."""
    return _has_path(series) and series.cells.counted_axis is not None


def heat_maps(groups: Sequence[SeriesGroup]) -> Iterator[NamedFigure]:
    """Ages, or other integers, against periods: for each run, and each of the first choices of the other labels."""
    for group in groups:
        for series in filter(has_cohorts, group.series):
            yield from _heat_maps_of(SeriesGroup([series]))


def _heat_maps_of(group: SeriesGroup) -> Iterator[NamedFigure]:
    series = group.first
    axis = series.cells.counted_axis
    if axis is None or not group.moves:
        return
    rows = series.cells.blocks[0].sets[axis]
    all_periods = series.run.periods
    window = _window(group.shown[0], len(rows))
    periods = all_periods[window]
    bands, count = series.cells.bands(group.shown[0][window], axis, _MOST_BANDS)
    remarks = []
    if len(periods) < len(all_periods):
        remarks.append(f"periods {periods[0]} to {periods[-1]} of {all_periods[-1]}")
    if count > len(bands):
        remarks.append(f"the first {len(bands)} of {plural(count, 'group')}")
    if len(rows) > MOST_SHADED:
        remarks.append(f"some of {len(rows):,} rows")
    for band in bands:
        chart = heat_map(rows.texts, periods, band.values, group.unit, rows.name, "period")
        lead = ", ".join(filter(None, (series.run.name, band.label)))
        yield NamedFigure(group.name, PageFigure(group.title, [chart], group.caption(*remarks, lead=lead)))


def _window(shown: Floats, lifetime: int) -> slice:
    """The periods of a heat map: all, or of a long path some lifetimes from the first change."""
    if len(shown) <= MOST_SHADED:
        return slice(None)
    first_change = int(np.nan_to_num(shown).any(axis=1).argmax())
    return slice(first_change, first_change + min(MOST_SHADED, _LIFETIMES_SHOWN * lifetime))
