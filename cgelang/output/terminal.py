"""A solution as plain text: a heading, a table, and what was verified."""

from collections.abc import Sequence

import numpy as np

from cgelang.errors import listing, plural, printable
from cgelang.output.periods import chosen_periods
from cgelang.results.changes import noise_of, percent_above_noise, percent_change
from cgelang.results.run_info import RunInfo, SolvedAs
from cgelang.results.series import Series
from cgelang.results.solution import Solution, Verification
from cgelang.support.number_formats import figure, percent
from cgelang.support.text_tables import hanging, text_table

MOST_CELLS = 40
"""Of one name, which then fill a screen."""
_MOST_PATHS = 12  # each takes up to three lines
_WIDEST_DESCRIPTION = 60
_FEWEST_CHECKS_COUNTED = 3  # from this many on, the model's checks are counted instead of named


def render(solution: Solution, names: Sequence[str] | None = None) -> str:
    """The text that `cgelang solve` prints for a run: of these names, or else of its headline."""
    chosen = solution.named(names or solution.headline)
    blocks = [heading(solution.run)]
    if chosen and solution.run.is_path:
        blocks.append(_path_table(solution.run, chosen))
    elif chosen:
        blocks.append(_static_table(solution.run, chosen))
    blocks.append("\n".join(map(hanging, closing_remarks(solution.checks))))
    return "\n\n".join(blocks)


def heading(run: RunInfo) -> str:
    """A run's name and description, with its reference, its variants and how it treats time."""
    title = run.name
    if run.description:
        title += f": {run.description}"
    facts = []
    if run.is_compared:
        facts.append(f"against {run.reference_name}")
    if run.variants:
        facts.append(f"with {listing(run.variants)}")
    if run.solved_as is SolvedAs.STEADY_STATE:
        facts.append("steady state")
    elif run.is_path:
        facts.append("perfect foresight" if run.foresight else "period by period")
    if not facts:
        return printable(title)
    return f"{printable(title)} ({'; '.join(facts)})"


def closing_remarks(checks: Verification) -> list[str]:
    """A sentence on what was verified, and one for each note."""
    facts = list(checks.passed)
    if len(checks.user_checks) >= _FEWEST_CHECKS_COUNTED:
        facts = [fact for fact in facts if fact not in checks.user_checks]
        facts.append(f"{len(checks.user_checks)} checks hold")
    if checks.unknowns:
        opening = f"Verified: {plural(checks.unknowns, 'unknown')}, residual {checks.residual:.0e}"
    else:
        opening = "Computed: there are no unknowns, so nothing was solved"
    return [f"{'; '.join([opening, *facts])}.", *(f"Note: {note}." for note in checks.notes)]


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
    header = ["", "value", ""]
    if run.is_compared:
        header = ["", "reference", "scenario", "change", "%", ""]
    rows = []
    for series in chosen:
        rows += _annotated(_static_rows(series), series, MOST_CELLS)
    return text_table(header, rows, left=(0, len(header) - 1))


def _static_rows(series: Series) -> list[list[str]]:
    noise = noise_of(series)
    values = series.values[0, :MOST_CELLS]
    reference = series.before[0, :MOST_CELLS]
    shares = percent_above_noise(values, reference, noise)
    rows = []
    for title, new, old, share in zip(cell_titles(series, MOST_CELLS), values, reference, shares, strict=True):
        if series.run.is_compared:
            rows.append([title, figure(old, noise), figure(new, noise), figure(new - old, noise), percent(share)])
        else:
            rows.append([title, figure(new, noise)])
    return rows


def _path_table(run: RunInfo, chosen: Sequence[Series]) -> str:
    periods = chosen_periods(len(run.periods))
    header = ["", *(run.periods[period] for period in periods), ""]
    rows = []
    for series in chosen:
        rows += _annotated(_path_rows(series, periods), series, _MOST_PATHS)
    return text_table(header, rows, left=(0, len(header) - 1))


def _path_rows(series: Series, periods: list[int]) -> list[list[str]]:
    """A row for each cell, with its change beneath; a single number has its reference there too."""
    noise = noise_of(series)
    paths = series.values[periods, :_MOST_PATHS].T
    references = series.before[periods, :_MOST_PATHS].T
    references = np.where(np.abs(references) > noise, references, 0.0)  # what is missing counts as zero too
    rows = []
    for title, path, reference in zip(cell_titles(series, _MOST_PATHS), paths, references, strict=True):
        rows.append([title, *(figure(value, noise) for value in path)])
        if not (series.run.is_compared and reference.any()):
            continue
        if series.size == 1:
            rows.append(["  reference", *map(figure, reference)])
        rows.append(["  change", *map(percent, percent_change(path, reference))])
    return rows


def _annotated(rows: list[list[str]], series: Series, most: int) -> list[list[str]]:
    """The rows of a series, with its description after the first, and a remark on the cells left out."""
    if rows:
        rows[0].append(_shortened(series.description))
    if series.size > most:
        left_out = plural(series.size - most, "more cell")
        rows.append([f"  and {left_out} of {series.name}; -o results.csv has them all"])
    return rows


def _shortened(description: str) -> str:
    if len(description) <= _WIDEST_DESCRIPTION:
        return description
    return description[: _WIDEST_DESCRIPTION - len("...")] + "..."
