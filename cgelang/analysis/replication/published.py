"""Reading `published.csv`: the figures that a source prints, one a row."""

import unicodedata
from dataclasses import asdict, dataclass
from pathlib import Path

from cgelang.analysis.replication.rows import FileColumns, Quantity, read_rows
from cgelang.errors import ModelError

_COLUMNS = FileColumns(
    known=("table", "scenario", "item", "index", "time", "value", "unit", "note"),
    required=("item", "value"),
    numeric=("value",),
)
_MOST_DECIMALS = 12  # a solve is not more exact


@dataclass(frozen=True)
class Figure(Quantity):
    """A number that the source prints."""

    table: str
    value: float
    written: str
    """The value as it is printed, which shows how far it was rounded."""
    note: str

    @property
    def decimals(self) -> int:
        """The number of decimals to which the source rounded it."""
        plain = unicodedata.normalize("NFKC", self.written).lower().rstrip("%)- ")
        digits, _, exponent = plain.partition("e")
        mark = max(digits.rfind("."), digits.rfind(","))
        after_mark = digits[mark + 1 :]
        if self.value.is_integer() and after_mark.strip("0"):
            return 0  # there is no mark, or it groups thousands
        decimals = 0
        if mark >= 0:
            decimals = len(after_mark)
        if exponent.lstrip("+-").isdigit():
            decimals -= int(exponent)
        return min(max(decimals, 0), _MOST_DECIMALS)


@dataclass(frozen=True)
class Published:
    """All that a source prints."""

    figures: tuple[Figure, ...]
    notes: dict[str, list[str]]
    """The remarks on each table; those under "" are on the whole source."""


def read_published(path: Path) -> Published:
    """The figures and remarks in a file."""
    if not path.exists():
        help = "put a published.csv beside the model, with the columns table,scenario,item,index,value,unit"
        raise ModelError("E0701", f"there are no printed figures to compare with: {path} is missing", help=help)
    figures = []
    notes: dict[str, list[str]] = {}
    for row in read_rows(path, _COLUMNS):
        table, item, written, note = (row.texts[name] for name in ("table", "item", "value", "note"))
        if item and written:
            value = row.numbers["value"]
            figures.append(Figure(**asdict(row.quantity), table=table, value=value, written=written, note=note))
        elif note and not item and not written:
            notes.setdefault(table, []).append(note)
        else:
            raise row.lacks("value" if item else "item", "a figure needs both; a remark has only `table` and `note`")
    if not figures:
        raise ModelError("E0701", f"{path.name} has no figures", help="add a row for each printed figure")
    return Published(tuple(figures), notes)
