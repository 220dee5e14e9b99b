"""What each section of the results page holds. `templates/results.html.j2` puts them in order."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from cgelang.errors import listing
from cgelang.output.page import figures, tables
from cgelang.output.page.figures import gallery, has_cohorts
from cgelang.output.page.headline import headline_of
from cgelang.output.page.parts import Gallery, PageTable, cells_of
from cgelang.results.groups import SeriesGroup, groups_of
from cgelang.results.numeraire import numeraires_of
from cgelang.results.run_info import RunInfo
from cgelang.results.series import Series
from cgelang.results.solution import Solution, all_series

# What a reader can take in.
_FEW_CELLS = 3  # each can have a chart of its own
_MOST_HEAT_MAPS = 18
_MOST_VARIABLES_BY_AGE = 2
_MOST_LISTED_NAMES = 40
_MOST_LISTED_CELLS = 50
_FEWEST_LISTED_CELLS = 5
# These two are shared among the scenarios, to keep the page small.
_LISTED_CELLS_IN_ALL = 600
_LISTED_CHARTS_IN_ALL = 48
_MOST_RUNS_WITH_LISTED_CHARTS = 12

_AGES = re.compile(r"(?i)(?<![a-z])(age|cohort|generation)|^(a|g|yaş|yas)$")


def scenario_table(runs: Sequence[RunInfo]) -> PageTable:
    """What each scenario does and is compared with, and its variants if any has some."""
    header = ["Scenario", "What it does", "Compared with"]
    rows = [[run.name, run.description, run.reference_name] for run in runs]
    if any(run.variants for run in runs):
        header.append("Variants")
        for row, run in zip(rows, runs, strict=True):
            row.append(", ".join(run.variants))
    return PageTable(cells_of(header), [cells_of(row) for row in rows], left=range(len(header)))


class HeadlineSection(NamedTuple):
    """The tables at the top of the page."""

    tables: list[PageTable]
    remark: str


def headline(scenarios: Sequence[Solution]) -> HeadlineSection:
    """The headline results, and how to read them."""
    chosen = headline_of(scenarios)
    made = chosen.tables()
    remarks = [chosen.key(made)]
    remarks += [f"Numeraire: {numeraire}." for numeraire in numeraires_of(scenarios)]
    if chosen.left_out:
        remarks.append(f"The search has {len(chosen.left_out)} more.")
    return HeadlineSection(made, " ".join(filter(None, remarks)))


class PathsSection(NamedTuple):
    """The lines over time."""

    title: str
    changes: Gallery
    levels: Gallery


def over_time(runs: Sequence[RunInfo], groups: Sequence[SeriesGroup]) -> PathsSection:
    """Several paths get a line each, for single numbers and very short lists. One path gets a line for each label."""
    paths = [run for run in runs if run.is_path]
    title = "Paths over time"
    if len(paths) < len(runs):
        title += f" in {listing(run.name for run in paths)}"
    if len(paths) == 1:
        few = [group for group in groups if not group.indexed]
        changes = gallery(chain(figures.paths_of_changes(few, paths), figures.paths_by_label(groups)))
    else:
        few = [group for group in groups if not group.indexed or group.size <= _FEW_CELLS]
        changes = gallery(figures.paths_of_changes(few, paths))
    return PathsSection(title, changes, gallery(figures.paths_of_levels(few, paths)))


class SectorsSection(NamedTuple):
    """The bars by label, and a remark on the names that have none."""

    bars: Gallery
    remark: str


def by_sector(runs: Sequence[RunInfo], groups: Sequence[SeriesGroup]) -> SectorsSection:
    """Bars for the indexed groups, but for those that heat maps show."""
    indexed = [group for group in groups if group.indexed and not all(map(has_cohorts, group.series))]
    drawn = indexed
    if len(runs) > 1:  # the headline or the paths then show the shortest lists already
        drawn = [group for group in indexed if group.size > _FEW_CELLS] or indexed
    unchanged = [f"`{group.name}`" for group in indexed if not group.moves]
    remark = ""
    if unchanged:
        remark = f"No change in {listing(unchanged, 12)}."
    return SectorsSection(gallery(figures.by_label(drawn)), remark)


class CohortsSection(NamedTuple):
    """The heat maps."""

    title: str
    maps: Gallery


def cohorts(solutions: Sequence[Solution], groups: Sequence[SeriesGroup]) -> CohortsSection:
    """Heat maps of the headline groups with a counted axis, or else of the first variables by age."""
    chosen = [group for group in groups if any(map(has_cohorts, group.series))]
    if not chosen:
        variables = groups_of(one for one in all_series(solutions) if not one.is_parameter and _is_by_age(one))
        described_first = sorted(variables, key=lambda group: not group.first.description)
        chosen = described_first[:_MOST_VARIABLES_BY_AGE]
    title = "Heat maps"
    if any(any(map(_is_by_age, group.series)) for group in chosen):
        title = "Cohorts"
    return CohortsSection(title, gallery(figures.heat_maps(chosen), _MOST_HEAT_MAPS))


def _is_by_age(series: Series) -> bool:
    axis = series.cells.counted_axis
    if axis is None or not has_cohorts(series):
        return False
    return _AGES.search(series.cells.axes[axis]) is not None


class ScenarioListing(NamedTuple):
    """The folded table of one scenario, with a remark on the names left out, and its paths."""

    name: str
    table: PageTable
    remark: str
    paths: Gallery


def _listing_title(run: RunInfo) -> str:
    return f"{run.description} ({run.name})" if run.description else run.name


def listings(solutions: Sequence[Solution]) -> list[ScenarioListing]:
    """A table of the headline names for each scenario. The more scenarios there are, the fewer cells each gets."""
    count = len(solutions)
    most_cells = max(_FEWEST_LISTED_CELLS, min(_MOST_LISTED_CELLS, _LISTED_CELLS_IN_ALL // count))
    found = []
    for solution in solutions:
        series = solution.named(solution.headline)
        groups = groups_of(series[:_MOST_LISTED_NAMES])
        if not groups:
            continue
        remark = ""
        if len(series) > _MOST_LISTED_NAMES:
            remark = f"The search has {len(series) - len(groups)} more."
        paths = Gallery()
        if 1 < count <= _MOST_RUNS_WITH_LISTED_CHARTS:  # a single scenario has these among its paths over time
            paths = gallery(figures.paths_by_label(groups), _LISTED_CHARTS_IN_ALL // count)
        found.append(
            ScenarioListing(
                _listing_title(solution.run), tables.one_run(solution.run, groups, most_cells), remark, paths
            )
        )
    return found
