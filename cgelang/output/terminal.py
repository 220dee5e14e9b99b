"""Results as plain-text tables."""

from collections.abc import Sequence

import numpy as np

from cgelang.errors import listing, plural
from cgelang.results.series import Series, percent_change
from cgelang.runtime.state.checks import Subject
from cgelang.runtime.state.run import Run

_MOST_CELLS = 40
_MOST_PATHS = 12
_MOST_PERIODS = 7
_WIDEST_DESCRIPTION = 60


def figure(value: float, noise: float = 0.0) -> str:
    """About six significant digits; nothing for a missing value, and 0 for rounding error."""
    size = abs(value)
    if size != size:
        return ""
    if size <= noise:
        return "0"
    if not 1e-4 <= size < 1e13:
        return f"{value:.3e}"
    return f"{value:,.{min(6, max(0, 5 - int(np.floor(np.log10(size)))))}f}"


def percent(value: float) -> str:
    return "" if value != value else f"{value:+,.3f}%" if abs(value) >= 5e-4 else "0.000%"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns are set right, but for those in `left`. A row with one entry is a remark, and may be of any width."""
    full = [row for row in (header, *rows) if len(row) > 1]
    widths = [max(len(row[k]) for row in full if k < len(row)) for k in range(len(header))]

    def line(row: Sequence[str]) -> str:
        texts = (
            text.ljust(w) if k in left else text.rjust(w) for k, (text, w) in enumerate(zip(row, widths, strict=False))
        )
        return "".join(c if c.isprintable() else " " for c in "  ".join(texts).rstrip())

    return "\n".join(
        [line(header), line(["-" * w if h else "" for w, h in zip(widths, header, strict=True)]), *map(line, rows)]
    )


def chosen_periods(count: int) -> list[int]:
    """The first periods closely and the later ones sparsely, as that is how paths move."""
    if count <= _MOST_PERIODS:
        return list(range(count))
    if count <= 40:
        return sorted({0, 1, *np.linspace(0, count - 1, _MOST_PERIODS - 1).round().astype(int).tolist()})
    marks = [mark for mark in (2, 5, 10, 20, 50, 100, 200, 500, 1000, 5000) if mark < 0.9 * count]
    kept = np.linspace(0, len(marks) - 1, min(len(marks), _MOST_PERIODS - 2)).round().astype(int)
    return [0, *(marks[k] - 1 for k in kept), count - 1]


def _names(series: Series, most: int) -> list[str]:
    return [f"{series.name}[{index}]" if index else series.name for index in series.index(slice(most), ", ")]


def _rest(series: Series, shown: int) -> list[list[str]]:
    more = series.values.shape[1] - shown
    return [[f"  and {plural(more, 'more cell')} of {series.name}; -o results.csv has them all"]] if more > 0 else []


def noise_of(series: Series) -> float:
    """Values this small are rounding error."""
    largest = np.nan_to_num(np.abs(np.concatenate([series.values[:, :1000], series.reference[:, :1000]]))).max(
        initial=0
    )
    return 1e-11 * float(largest) if largest > 1e-10 else 1e-10


def _describe(series: Series) -> str:
    text = series.description
    return text if len(text) <= _WIDEST_DESCRIPTION else text[: _WIDEST_DESCRIPTION - 3] + "..."


def _static(run: Run, chosen: Sequence[Series]) -> str:
    compared, rows = run.reference is not run, []
    for series in chosen:
        noise = noise_of(series)
        values, reference = series.values[0, :_MOST_CELLS], series.before[0, :_MOST_CELLS]
        shares = percent_change(values, np.where(np.abs(reference) > noise, reference, 0.0))
        for k, name in enumerate(_names(series, _MOST_CELLS)):
            numbers = [figure(values[k], noise)]
            if compared:
                numbers = [
                    figure(reference[k], noise),
                    *numbers,
                    figure(values[k] - reference[k], noise),
                    percent(shares[k]),
                ]
            rows.append([name, *numbers, "" if k else _describe(series)])
        rows += _rest(series, _MOST_CELLS)
    header = ["", *(["reference", "scenario", "change", "%"] if compared else ["value"]), ""]
    return table(header, rows, (0, len(header) - 1))


def _paths(run: Run, chosen: Sequence[Series]) -> str:
    periods, rows = chosen_periods(run.layout.horizon), []
    for series in chosen:
        noise = noise_of(series)
        values, reference = series.values[periods, :_MOST_PATHS], series.before[periods, :_MOST_PATHS]
        for k, name in enumerate(_names(series, _MOST_PATHS)):
            rows.append([name, *(figure(value, noise) for value in values[:, k]), "" if k else _describe(series)])
            before = np.where(np.abs(reference[:, k]) > noise, reference[:, k], 0.0)
            if run.reference is not run and before.any():
                rows += [["  reference", *map(figure, before)]] if series.values.shape[1] == 1 else []
                rows.append(["  change", *map(percent, percent_change(values[:, k], before))])
        rows += _rest(series, _MOST_PATHS)
    return table(["", *(run.layout.period_name(period + 1) for period in periods), ""], rows, (0, len(periods) + 1))


def heading(run: Run) -> str:
    model = run.layout.model
    scenario = model.scenario.get(run.name)
    facts = [f"against {run.reference.name}"] * (run.reference is not run)
    facts += [f"with {listing(model.chosen)}"] * bool(model.chosen)
    if model.time:
        path = "perfect foresight" if model.time.forward else "period by period"
        facts.append(path if run.period is None else "steady state")
    title = f"{run.name}: {scenario.description}" if scenario and scenario.description else run.name
    return "".join(c if c.isprintable() else " " for c in title) + (f" ({'; '.join(facts)})" if facts else "")


def verdict(run: Run) -> str:
    checks = run.checks
    facts = [f"{plural(checks.unknowns, 'unknown')}, residual {checks.residual:.0e}"]
    own = [fact for fact in checks.passed if fact.subject is Subject.USER_CHECK]
    facts += [fact.text for fact in checks.passed if len(own) < 3 or fact not in own]
    facts += [f"{len(own)} checks hold"] * (len(own) >= 3)
    return "Verified: " + "; ".join(facts) + "."


def render(run: Run, chosen: Sequence[Series]) -> str:
    import textwrap

    body = (_static if run.period is not None else _paths)(run, chosen) if chosen else ""
    remarks = [verdict(run), *(f"Note: {note}." for note in run.checks.notes)]
    wrapped = [textwrap.fill(remark, 110, subsequent_indent="  ") for remark in remarks]
    return "\n".join([heading(run), "", *([body, ""] if body else []), *wrapped])
