"""Results in long form: one row for each scenario, cell and period."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cgelang.data.grid.labels import FORMULA_STARTS
from cgelang.results.series import Series
from cgelang.runtime.state.run import Run

COLUMNS = ("scenario", "name", "index", "time", "value", "reference")
_ROWS_AT_ONCE = 100_000
_SPECIAL = re.compile(r'[",\r\n]')


def as_text(text: str) -> str:
    """A field that a spreadsheet will not take for a formula."""
    if text.startswith(FORMULA_STARTS) and not re.fullmatch(r"-[0-9]+(\|-?[0-9]+)*", text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _SPECIAL.search(text) else text


def write_csv(path: Path, runs: Sequence[tuple[Run, Sequence[Series]]]) -> None:
    labels = [
        text for run, _ in runs for members in run.layout.sets.values() if not members.numeric for text in members.texts
    ]
    names = [text for run, chosen in runs for text in (run.name, *(series.name for series in chosen))]
    # Without the byte-order mark, Excel misreads labels that are not ASCII.
    with path.open("w", newline="", encoding="utf-8" if "".join(labels + names).isascii() else "utf-8-sig") as file:
        file.write(",".join(COLUMNS) + "\n")
        for run, chosen in runs:
            for series in chosen:
                file.writelines(_chunks(run, series))


def _chunks(run: Run, series: Series) -> Iterable[str]:
    times = [f",{period}," for period in series.periods or [""]]
    values, reference, step = series.values, series.reference, max(1, _ROWS_AT_ONCE // len(times))
    start = f"{run.name},{series.name},"
    for first in range(0, values.shape[1], step):
        cells = slice(first, first + step)
        index = series.index(cells)
        lines = "\n" + "\n".join(index)
        if (
            any(c in lines for c in '",\r')
            or any(f"\n{c}" in lines for c in FORMULA_STARTS)
            or lines.count("\n") > len(index)
        ):
            index = list(map(as_text, index))
        heads = [f"{start}{cell}{time}" for cell in index for time in times]
        ours, theirs = values[:, cells].T.ravel(), reference[:, cells].T.ravel()
        numbers = _spelled(ours)
        others = numbers if np.array_equal(ours, theirs) else _spelled(theirs)
        yield "".join([f"{head}{a},{b}\n" for head, a, b in zip(heads, numbers, others, strict=True)])


def _spelled(values: np.ndarray) -> list[str]:
    texts = list(map(repr, (values + 0.0).tolist()))
    return ["" if text == "nan" else text for text in texts] if np.isnan(values).any() else texts
