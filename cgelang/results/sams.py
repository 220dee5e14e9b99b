"""The SAM that a run's flows rebuild."""

from dataclasses import dataclass

import numpy as np

from cgelang.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class NewSam:
    """A SAM's new values. Its cells are numbered row by row, and each row receives from each column."""

    name: str
    accounts: list[str]
    cells: Ints
    """The cells that flows give."""
    values: Floats
    """A row for each period, and a column for each of `cells`."""
    unmapped: Ints
    """The nonzero cells of the data that no flow covers."""

    def square(self, periods: slice = slice(None)) -> Floats:
        """The values by period, receiver and payer. An unmapped cell has no new value, and is NaN."""
        count = len(self.accounts)
        chosen = self.values[periods]
        matrix = np.zeros((len(chosen), count * count))
        matrix[:, self.cells] = chosen + 0.0  # no negative zeros
        matrix[:, self.unmapped] = np.nan
        return matrix.reshape(-1, count, count)

    def labels(self, cells: Ints) -> list[tuple[str, str]]:
        """The receiver and the payer of each of some cells."""
        pairs = []
        for cell in cells.tolist():
            receiver, payer = divmod(cell, len(self.accounts))
            pairs.append((self.accounts[receiver], self.accounts[payer]))
        return pairs
