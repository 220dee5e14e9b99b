"""The SAM that a run's flows rebuild."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state.run import Run

if TYPE_CHECKING:
    import pandas as pd


def periods_of(run: Run) -> list[str]:
    return run.layout.periods.texts if run.layout.periods and run.period is None else []


def square(run: Run, name: str, rows: slice = slice(None)) -> np.ndarray:
    """By period, receiver and payer. A cell of the data that no flow covers has no new value, and is NaN."""
    cells, values = run.flows[name]
    count, chosen = len(run.layout.sets[name]), values[rows]
    matrix = np.zeros((len(chosen), count * count))
    matrix[:, cells] = chosen + 0.0
    matrix[:, unmapped(run, name, cells)] = np.nan
    return matrix.reshape(-1, count, count)


def frame(run: Run, name: str) -> pd.DataFrame:
    """For a path, the rows are labelled by period and account."""
    import pandas as pd

    accounts, periods = run.layout.sets[name].texts, periods_of(run)
    index = pd.Index(accounts, name="receiver")
    if periods and run.layout.periods:
        index = pd.MultiIndex.from_product(
            [list(map(int, periods)), accounts], names=[run.layout.periods.name, "receiver"]
        )
    return pd.DataFrame(square(run, name).reshape(-1, len(accounts)), index, pd.Index(accounts, name="payer"))
