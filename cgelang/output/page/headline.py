"""The headline results, as the page, the terminal and the tables for documents show them."""

from collections.abc import Sequence
from typing import NamedTuple

from cgelang.errors import name_listing
from cgelang.output.page import tables
from cgelang.output.page.parts import PageTable
from cgelang.results.groups import Measure, SeriesGroup, groups_of
from cgelang.results.solution import Solution

# What a reader can take in.
_SHORT_LIST = 6  # cells that can stand among the headline results
_LONGEST_PICKED_LIST = 40
_ENOUGH_SINGLE_NUMBERS = 6  # with fewer, the headline takes short lists too
_MOST_HEADLINES = 30


class Headline(NamedTuple):
    """The groups that readers see first, and those that are left out."""

    scenarios: Sequence[Solution]
    groups: list[SeriesGroup]
    left_out: list[SeriesGroup]
    as_ranges: bool
    """All lists are too long, so that each is summed up by its range."""

    def tables(self, most_runs: int = tables.MOST_RUNS_ACROSS, values: bool = True) -> list[PageTable]:
        """The results, with up to `most_runs` side by side. Without `values`, a change stands alone."""
        runs = [solution.run for solution in self.scenarios]
        if not self.groups:
            return []
        if self.as_ranges:
            return [tables.ranges(self.groups)]
        if len(runs) == 1 and not any(runs[0].view):
            return [tables.one_run(runs[0], self.groups, _LONGEST_PICKED_LIST)]
        values = values and runs[0].view.measure is None
        return tables.side_by_side(runs, self.groups, _LONGEST_PICKED_LIST, most_runs, values)

    def key(self, made: Sequence[PageTable]) -> str:
        """How to read these tables."""
        remarks = []
        if any(table.shows_changes for table in made):
            remarks.append("Under each value is its change from the reference.")
        elif any(group.shows_change for group in self.groups) and not any(table.has_reference for table in made):
            remarks.append("Numbers are changes from the reference.")
            if not all(group.shows_change for group in self.groups):
                remarks.append(f"Rows marked {tables.VALUE_MARK} hold values.")
        if any(group.measure is Measure.POINTS for group in self.groups):
            remarks.append("pp stands for percentage points.")
        return " ".join(remarks)

    @property
    def omission(self) -> str:
        """A sentence on the names that are left out, if any are."""
        if not self.left_out:
            return ""
        return f"Not shown: {name_listing(group.name for group in self.left_out)}; see `--only NAME`."


def headline_groups(scenarios: Sequence[Solution]) -> list[SeriesGroup]:
    """A group for each name in the headline of any scenario, with all the scenarios that have the name."""
    names = dict.fromkeys(name for solution in scenarios for name in solution.headline)
    return groups_of(solution.series[name] for name in names for solution in scenarios if name in solution.series)


def headline_of(scenarios: Sequence[Solution]) -> Headline:
    """The names that the user picked. Or else single numbers, short lists too if those are few, and what was chosen."""
    groups = headline_groups(scenarios)
    if all(solution.is_narrowed for solution in scenarios):
        small = [group for group in groups if group.size <= _LONGEST_PICKED_LIST]
        if 0 < len(small) < len(groups):
            small = groups
        return Headline(scenarios, small or groups, [], as_ranges=not small)
    small = [group for group in groups if not group.indexed]
    if len(small) < _ENOUGH_SINGLE_NUMBERS:
        small = [group for group in groups if group.size <= _SHORT_LIST]
    searched = {name for solution in scenarios for name in solution.searched}
    kept = (small or groups)[:_MOST_HEADLINES]
    shown = [group for group in groups if group in kept or group.name in searched]
    return Headline(scenarios, shown, [group for group in groups if group not in shown], as_ranges=not small)
