"""What every analysis gives back to its user."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from cgelang.analysis.contents import Display, OutcomeContents
from cgelang.analysis.files import write_outcome
from cgelang.errors import Diagnostic, UsageError, did_you_mean, listing
from cgelang.support.text_tables import hanging, printable_lines, text_table

if TYPE_CHECKING:
    import pandas as pd


class Outcome(OutcomeContents):
    """The outcome of an analysis. It prints as tables, gives them as pandas objects, and saves itself."""

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The main table, or another by its name."""
        if table is None:
            return self.main_table.copy()
        if table not in self.tables:
            help = did_you_mean(table, self.tables, f"the tables are {listing(self.tables)}")
            raise UsageError("E0906", f"there is no table `{table}`", help=help)
        return self.tables[table].copy()

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Write files in the formats of their extensions: all of them, or none."""
        write_outcome([Path(path) for path in paths], self)

    def distinct_warnings(self) -> list[Diagnostic]:
        """The warnings, without those that would read the same as another."""
        return list({warning.render(): warning for warning in self.warnings}.values())

    def __repr__(self) -> str:
        blocks = [self.title]
        for display in self.displays:
            if display.caption:
                blocks.append(display.caption)
            blocks.append(_as_text(display))
        if self.notes:
            blocks.append("\n".join(map(hanging, self.notes)))
        return printable_lines("\n\n".join(blocks))

    def _repr_html_(self) -> str:
        from cgelang.analysis.page import for_notebook

        return for_notebook(self)


def _as_text(display: Display) -> str:
    rows = [list(row) for row in display.rows]
    for number in display.indented:
        rows[number][0] = f"  {rows[number][0]}"
    return text_table(display.header, rows, display.left)
