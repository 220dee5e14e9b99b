"""The values of one name in a run, with their labels."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cgelang.diagnose import explained
from cgelang.errors import UsageError, did_you_mean
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import VALUE_KINDS
from cgelang.ir.model import FlatModel, Symbol
from cgelang.ir.walk import walk
from cgelang.runtime.runs.calibrated import numerics
from cgelang.runtime.state.run import Run


@dataclass(eq=False)
class Series:
    """`values` and `reference` have a row for each period (one if `periods` is empty) and a column for each cell.

    A symbol declared over a list has a part for each piece of the list; the parts follow each other.
    """

    run: Run
    name: str
    parts: list[Symbol]

    @property
    def kind(self) -> str:
        return self.parts[0].kind

    @property
    def description(self) -> str:
        return self.parts[0].description

    @property
    def periods(self) -> list[str]:
        periods = self.run.layout.periods
        return periods.texts if periods and self.run.period is None else []

    def _of(self, run: Run) -> np.ndarray:
        with explained(), numerics():
            arrays = [run.by_period(part.name) for part in self.parts]
        return arrays[0] if len(arrays) == 1 else np.hstack(arrays)

    @cached_property
    def values(self) -> np.ndarray:
        return self._of(self.run)

    @cached_property
    def reference(self) -> np.ndarray:
        return self._of(self.run.reference)

    @cached_property
    def comparable(self) -> bool:
        """False for a report that uses `ref`, if the reference has a parent: there it measures from another run."""
        reference, model = self.run.reference, self.run.layout.model
        if reference.reference is reference or self.kind != "report":
            return True
        relative = {
            name
            for name in model.reports
            if any(isinstance(node, ir.When) and node.run == "ref" for node in walk(model.symbol[name].formula))
        }
        relative |= {symbol.name for symbol in model.dependents(relative)}
        return not any(part.name in relative for part in self.parts)

    @property
    def before(self) -> np.ndarray:
        """What changes are measured from: the reference, or NaN if that is not `comparable`."""
        return self.reference if self.comparable else np.full(self.values.shape, np.nan)

    @property
    def axes(self) -> list[str]:
        """The name of the set behind each label; `item` for the pieces of a list."""
        widest = max(self.parts, key=lambda part: len(part.domain.binders))
        names = [members.name for members in self.run.layout.cells_of(widest.name).sets]
        for position, _ in widest.tags:
            names.insert(position, "item")
        return names

    def labels(self, cells: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
        """For each axis, the label of each cell as an array of strings."""
        width, blocks = len(self.axes), []
        for part in self.parts:
            family_cells, within = self.run.layout.cells_of(part.name), cells if len(self.parts) == 1 else slice(None)
            pairs = zip(family_cells.sets, family_cells.positions, strict=True)
            columns = [np.array(members.texts, object)[positions[within]] for members, positions in pairs]
            count = len(np.empty(family_cells.size, bool)[within])
            for position, tag in part.tags:
                columns.insert(position, np.full(count, tag, object))
            blocks.append(columns + [np.full(count, "", object)] * (width - len(columns)))
        return blocks[0] if len(blocks) == 1 else [np.concatenate(axis)[cells] for axis in zip(*blocks, strict=True)]

    def index(self, cells: np.ndarray | slice = slice(None), separator: str = "|") -> list[str]:
        """The labels of each cell, joined."""
        columns = [column.tolist() for column in self.labels(cells)]
        if not columns:
            return [""] * len(np.empty(self.values.shape[1], bool)[cells])
        joined = list(map(separator.join, zip(*columns, strict=True)))
        return [text.rstrip(separator) for text in joined] if len(self.parts) > 1 else joined


def catalogue(model: FlatModel) -> dict[str, list[Symbol]]:
    """Every parameter, variable and report by the name that the user writes, in the order of the source."""
    found: dict[str, list[Symbol]] = {}
    for name in model.declared:
        if (symbol := model.symbol[name]).kind in VALUE_KINDS:
            found.setdefault(symbol.title, []).append(symbol)
    return found


def chosen_names(models: Sequence[FlatModel], wanted: Iterable[str]) -> list[str]:
    """The names meant by `wanted`; a block's name stands for all its symbols."""
    known = dict.fromkeys(name for model in models for name in catalogue(model))
    names = []
    for name in wanted:
        matches = [name] if name in known else [other for other in known if other.startswith(f"{name}.")]
        if not matches:
            help = did_you_mean(name, known, "give the name of a parameter, variable or report, without subscripts")
            raise UsageError("E0906", f"there is no parameter, variable or report `{name}`", help=help)
        names += matches
    return list(dict.fromkeys(names))


def headline_names(model: FlatModel) -> list[str]:
    """The reports; for a model with none, its own variables."""
    symbols = catalogue(model)
    shown = [model.symbol[name].title for name in model.shown]
    reports = [name for name, parts in symbols.items() if parts[0].kind == "report"]
    reports = [name for name in reports if not name.rpartition(".")[2].startswith("_")]
    variables = [name for name, parts in symbols.items() if parts[0].kind != "param" and "." not in name]
    return list(dict.fromkeys(shown + reports)) or variables


def series_of(run: Run, names: Iterable[str] | None = None) -> list[Series]:
    """Those of `names` that the run's model has, or everything."""
    symbols = catalogue(run.layout.model)
    return [Series(run, name, symbols[name]) for name in (symbols if names is None else names) if name in symbols]


def percent_change(values: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Not a number where the reference is zero, or mere rounding error beside the value."""
    with np.errstate(all="ignore"):
        change = 100 * (values - reference) / np.abs(reference)
    return np.where(np.abs(reference) > 1e-7 * np.abs(values), change, np.nan)
