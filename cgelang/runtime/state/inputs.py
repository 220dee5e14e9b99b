"""The data that a model reads: each file once, or a pandas object in its place."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgelang.errors import ModelError, UsageError, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.runtime.indexing.labels import Members, codes_of
from cgelang.runtime.indexing.tables import FamilyCells, Lookup, per_row, raveled
from cgelang.support.timing import PROFILE

if TYPE_CHECKING:
    from cgelang.data import Cells, Sam

_PLACE = ("sheet", "range", "symbol", "decimal", "encoding", "separator")
_OPTIONS = {
    "SAM": (*_PLACE, "tolerance", "absolute", "balance", "aggregate", "rename"),
    "set": (*_PLACE, "column"),
    "table": (*_PLACE, "column", "row"),
}


class Given(NamedTuple):
    """The cells of a table: `lookup` finds their numbers, and `values` are numbers or label codes."""

    cells: Cells
    lookup: Lookup
    values: np.ndarray


def _digest(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Inputs:
    """`substitutes` takes the place of a `read`, by the name of its declaration or of its file."""

    def __init__(self, substitutes: Mapping[str, Any] | None = None) -> None:
        self.substitutes = dict(substitutes or {})
        self.sams: dict[str, Sam] = {}
        self.files: dict[Path, str | None] = {}
        """The SHA-256 of each data file, as it was when it was first read."""
        self.notes: dict[str, None] = {}
        self._tables: dict[Any, Given] = {}
        self._labels: dict[Any, np.ndarray] = {}

    def path(self, read: ir.Read, file: str) -> Path:
        assert read.span is not None
        source = (read.span.outermost if read.span.source.library else read.span).source
        path = Path(source.name).parent / file.replace("\\", "/")
        path = (
            path
            if path.resolve().parent == (Path(source.folder) / file).resolve().parent
            else Path(source.folder, file)
        )
        if path not in self.files:
            self.files[path] = _digest(path)
        return path

    @contextmanager
    def _opened(self, read: ir.Read, kind: str) -> Iterator[tuple[Any, dict[str, Any]]]:
        options = dict(read.options)
        known = (*_OPTIONS[kind], *(["default"] if kind == "table" else []))
        for name in (*options, *(["default"] if read.default is not None else [])):
            if name not in known:
                help = did_you_mean(name, known, f"the options are {listing(known, 20)}")
                raise ModelError("E0203", f"`{name}` is not an option for reading a {kind}", read.span, help=help)
        for name, value in options.items():
            if isinstance(value, tuple) != (name == "rename"):
                help = "write `rename={old: new}`" if name == "rename" else "give one number, or text in quotes"
                raise ModelError("E0203", f"`{name}` cannot take this value", read.span, help=help)
            if isinstance(value, float) and name not in ("tolerance", "absolute"):
                options[name] = f"{value:.15g}"
        source = self.substitutes.get(read.owner, self.substitutes.get(read.file))
        if source is None or isinstance(source, str | Path):
            source = self.path(read, read.file) if source is None else Path(source)
        else:
            options = {name: value for name, value in options.items() if name not in _PLACE}
        try:
            with PROFILE.phase("data"):
                yield source, options
        except ModelError as error:
            raise error.at(read.span) from None

    def sam(self, name: str, read: ir.Read) -> Sam:
        from cgelang.data import read_sam

        if name not in self.sams:
            with self._opened(read, "SAM") as (source, options):
                if "aggregate" in options:
                    options["aggregate"] = self.path(read, options["aggregate"])
                self.sams[name] = read_sam(source, **{**options, "rename": dict(options.get("rename", ()))})
            self.notes.update(dict.fromkeys(self.sams[name].guesses))
        return self.sams[name]

    def labels(self, read: ir.Read) -> np.ndarray:
        from cgelang.data import read_labels

        if (key := (read, read.span)) not in self._labels:
            with self._opened(read, "set") as (source, options):
                found = read_labels(source, **options)
            self.notes.update(dict.fromkeys(found.guesses))
            self._labels[key] = codes_of(found.labels)
        return self._labels[key]

    def table(self, read: ir.Read, sets: Sequence[Members], text: bool = False) -> Given:
        key = read.file, read.owner, read.options, read.span, text, tuple(members.codes.tobytes() for members in sets)
        if key not in self._tables:
            with self._opened(read, "table") as (source, options):
                self._tables[key] = given(source, sets, text, options)
            self.notes.update(dict.fromkeys(self._tables[key].cells.guesses))
        return self._tables[key]


def given(source: Any, sets: Sequence[Members], text: bool = False, options: Mapping[str, Any] | None = None) -> Given:
    from cgelang.data import Axis, read_cells

    cells = read_cells(source, [Axis(members.name, members.texts) for members in sets], text=text, **(options or {}))
    shape = [len(members) for members in sets]
    keys = per_row(raveled(list(cells.positions.T), shape), len(cells.values))
    return Given(cells, Lookup(keys, math.prod(shape)), codes_of(cells.values) * 1.0 if text else cells.values)


def by_period_and_cell(name: str, value: Any, family_cells: FamilyCells, periods: Members | None = None) -> np.ndarray:
    """A number, or a pandas object labelled by the symbol's sets and perhaps by time. Cells it leaves out are NaN."""
    shape = len(periods) if periods else 1, family_cells.size
    if isinstance(value, float):
        if not np.isfinite(value):
            raise UsageError("E0904", f"`{name}` cannot be {value}", help="give a finite number")
        return np.full(shape, value)
    levels = getattr(getattr(value, "index", None), "nlevels", 0) + getattr(
        getattr(value, "columns", None), "nlevels", 0
    )
    sets = [*family_cells.sets, periods] if periods and levels == len(family_cells.sets) + 1 else family_cells.sets
    if levels != len(sets) and not (sets and hasattr(value, "columns")):
        wanted = listing(f"`{members.name}`" for members in sets) or "nothing"
        help = "give a number, or one level for each set; values by period are shocks, unless the formula uses `t`"
        raise UsageError("E0904", f"`{name}` is labelled by {wanted}, and its new values are not", help=help)
    new = given(value, sets)
    if not len(new.values):
        raise UsageError(
            "E0904", f"the values for `{name}` are all missing", help="give a number for at least one cell"
        )
    if len(new.values) < np.sum(np.asarray(value.notna())):
        help = f"it is labelled by {listing(f'`{members.name}`' for members in sets)}, in that order"
        raise UsageError("E0904", f"some labels of the values for `{name}` are not in its sets", help=help)
    positions = [*family_cells.positions, np.arange(shape[0])[:, None]][: len(sets)]
    entries = per_row(new.lookup.find(raveled(positions, [len(members) for members in sets])), family_cells.size)
    return np.broadcast_to(np.append(new.values, np.nan)[entries], shape).copy()
