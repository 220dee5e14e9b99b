"""A solution as plain text: a heading, a table, and what was verified."""

from collections.abc import Mapping, Sequence

import numpy as np

from cgelang.errors import listing, plural, printable
from cgelang.output.periods import chosen_periods
from cgelang.results.changes import noise_of, percent_above_noise
from cgelang.results.numeraire import numeraires_of
from cgelang.results.rates import points_per_unit
from cgelang.results.run_info import RunInfo, SolvedAs
from cgelang.results.series import Series
from cgelang.results.solution import Solution, Verification
from cgelang.support.arrays import Floats
from cgelang.support.number_formats import figure, percent
from cgelang.support.text_tables import hanging, terminal_width, text_table

MOST_CELLS = 40
"""Of one name, which then fill a screen."""
_MOST_PATHS = 12  # each takes up to three lines
_FEWEST_PERIODS = 3
_FEWEST_CHECKS_COUNTED = 3  # from this many on, the model's checks are counted instead of named


def render(solution: Solution) -> str:
    """The headline of one run in full."""
    chosen = solution.named(solution.headline)
    blocks = [hanging(heading(solution.run))]
    if chosen and solution.run.is_path:
        blocks.append(path_table(solution.run, chosen))
    elif chosen:
        blocks.append(_static_table(solution.run, chosen))
    remarks = [f"Numeraire: {printable(numeraire)}." for numeraire in numeraires_of([solution])]
    blocks.append("\n".join(map(hanging, [*remarks, *closing_remarks(solution.checks)])))
    return "\n\n".join(blocks)


def heading(run: RunInfo, without: Sequence[str] = ()) -> str:
    """A run's name and description, and its facts but for those in `without`."""
    title = run.name
    if run.description:
        title += f": {run.description}"
    facts = [fact for fact in facts_of(run) if fact not in without]
    if facts:
        title += f" ({'; '.join(facts)})"
    return printable(title)


def facts_of(run: RunInfo) -> list[str]:
    """A run's reference, its variants and how it treats time."""
    facts = []
    if run.is_compared:
        facts.append(f"against {run.reference_name}")
    if run.variants:
        facts.append(f"with {listing(run.variants)}")
    if run.solved_as is SolvedAs.STEADY_STATE:
        facts.append("steady state")
    elif run.is_path:
        facts.append("perfect foresight" if run.foresight else "period by period")
    return [printable(fact) for fact in facts]


def passed_in_brief(checks: Verification) -> list[str]:
    """The tests that a run has passed. The model's own checks are counted if they are many."""
    if len(checks.user_checks) < _FEWEST_CHECKS_COUNTED:
        return list(checks.passed)
    others = [fact for fact in checks.passed if fact not in checks.user_checks]
    return [*others, f"{len(checks.user_checks)} checks hold"]


def closing_remarks(checks: Verification) -> list[str]:
    """A sentence on what was verified, and one for each note."""
    if checks.unknowns:
        opening = f"Verified: {plural(checks.unknowns, 'unknown')}, residual {checks.residual:.0e}"
    else:
        opening = "Computed: there are no unknowns, so nothing was solved"
    return [f"{'; '.join([opening, *passed_in_brief(checks)])}.", *(f"Note: {note}." for note in checks.notes)]


def changes_in_words(series: Series, values: Floats, reference: Floats) -> list[str]:
    """The changes of some values of a series: in points for a rate, and otherwise in percent."""
    scale = points_per_unit(series)
    noise = noise_of(series)
    is_a_change_already = not (np.abs(series.before) > noise).any()  # as a welfare gain is
    if scale is None or is_a_change_already:
        return [percent(change) for change in percent_above_noise(values, reference, noise)]
    return [percent(change).replace("%", " pp") for change in scale * (values - reference)]


def cell_titles(series: Series, most: int) -> list[str]:
    """The first cells of a series, such as `X[BRD, MLK]`, with the descriptions of labels that have one."""
    titles = []
    for index in series.cells.in_words(slice(most)):
        if index:
            titles.append(f"{series.name}[{index}]")
        else:
            titles.append(series.name)
    return titles


def _static_table(run: RunInfo, chosen: Sequence[Series]) -> str:
    header = ["", "value"]
    if run.is_compared:
        header = ["", "reference", "scenario", "change", "%"]
    return _described_table(header, {series: _static_rows(series) for series in chosen}, MOST_CELLS)


def _static_rows(series: Series) -> list[list[str]]:
    noise = noise_of(series)
    values = series.values[0, :MOST_CELLS]
    reference = series.before[0, :MOST_CELLS]
    shares = changes_in_words(series, values, reference)
    rows = []
    for title, new, old, share in zip(cell_titles(series, MOST_CELLS), values, reference, shares, strict=True):
        if series.run.is_compared:
            rows.append([title, figure(old, noise), figure(new, noise), figure(new - old, noise), share])
        else:
            rows.append([title, figure(new, noise)])
    return rows


def path_table(run: RunInfo, chosen: Sequence[Series]) -> str:
    """Some series of a path, in as many periods as fit the terminal."""
    periods = chosen_periods(len(run.periods))
    while True:
        header = ["", *(run.periods[period] for period in periods)]
        rows = {series: _path_rows(series, periods) for series in chosen}
        if len(periods) <= _FEWEST_PERIODS or _room_beside(header, rows) >= 0:
            return _described_table(header, rows, _MOST_PATHS)
        del periods[len(periods) // 2 - 1]


def _path_rows(series: Series, periods: list[int]) -> list[list[str]]:
    """A row for each cell, with its change beneath; a single number has its reference there too."""
    noise = noise_of(series)
    measure = series.run.view.measure
    paths = series.values[periods, :_MOST_PATHS].T
    references = series.before[periods, :_MOST_PATHS].T
    references = np.where(np.abs(references) > noise, references, 0.0)  # what is missing counts as zero too
    rows = []
    for title, path, reference in zip(cell_titles(series, _MOST_PATHS), paths, references, strict=True):
        rows.append([title, *(figure(value, noise) for value in path)])
        if not (series.run.is_compared and reference.any()) or measure == "value":
            continue
        if series.size == 1:
            rows.append(["  reference", *map(figure, reference)])
        changes = changes_in_words(series, path, reference)
        if measure == "change" and points_per_unit(series) is None:
            changes = [figure(change, noise) for change in path - reference]
        rows.append(["  change", *changes])
    return rows


def _room_beside(header: list[str], rows: Mapping[Series, list[list[str]]]) -> int:
    """The columns of the terminal that a table leaves free."""
    text = text_table(header, [row for own in rows.values() for row in own])
    return terminal_width() - max(map(len, text.split("\n")))


def _described_table(header: list[str], rows: Mapping[Series, list[list[str]]], most: int) -> str:
    """The rows of each series, with its description beside them or, if there is no room for all, above them."""
    longest = max(len(series.description) for series in rows)
    beside = longest + 2 <= _room_beside(header, rows)
    lines: list[list[str]] = []
    for series, own in rows.items():
        if own and beside:
            own[0].append(series.description)
        elif own:
            lines += [[line] for line in hanging(printable(series.description)).splitlines()]
        lines += own
        if series.size > most:
            left_out = plural(series.size - most, "more cell")
            lines.append([f"  and {left_out} of {series.name}; -o results.csv has them all"])
    return text_table([*header, ""], lines, left=(0, len(header)))
