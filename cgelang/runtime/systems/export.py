"""A system as a module and its arrays, which need only NumPy and SciPy."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from cgelang.codegen.residuals import family_codes
from cgelang.codegen.rows import Groups
from cgelang.codegen.standalone import FORMAT_VERSION, ExportedBlock, module_text
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.state.context import Mode
from cgelang.runtime.systems.system import System
from cgelang.runtime.systems.unknowns import Segment
from cgelang.support.arrays import Floats, Texts
from cgelang.support.files import atomic_path


@dataclass(frozen=True)
class ExportedSystem:
    """The generated code of a system, and a copy of all that it reads."""

    title: str
    blocks: list[ExportedBlock]
    arrays: dict[str, Any]

    def text(self, in_memory: bool = False) -> str:
        """The module. Unless it is `in_memory`, it reads its arrays from the file beside it."""
        return module_text(self.title, self.blocks, "pair_rows" in self.arrays, in_memory)

    def run(self) -> dict[str, Any]:
        """What the module defines."""
        names: dict[str, Any] = {"__name__": "equations", "DATA": self.arrays}
        exec(compile(self.text(in_memory=True), "<equations>", "exec"), names)
        return names

    def save(self, path: Path) -> None:
        """Write the module, and its arrays beside it. Both files are replaced, or neither."""
        with atomic_path(path) as module_path, atomic_path(path.with_suffix(".npz")) as arrays_path:
            module_path.write_text(self.text(), encoding="utf-8")
            with arrays_path.open("wb") as file:
                np.savez(file, **self.arrays)


def exported(system: System, x0: Floats, title: str) -> ExportedSystem:
    """A system with the exogenous values that its context now reads, and the point `x0` to start from."""
    forms = list(dict.fromkeys(call.form for call in system.calls))
    codes = dict(zip(forms, family_codes(forms), strict=True))
    pattern = system.pattern
    arrays = {
        "format_version": np.array(FORMAT_VERSION),
        "x0": x0,
        "names": _unknown_names(system),
        "row_starts": np.array([0, *(block.stop for block in system.blocks)]),
        "entry_starts": np.array(pattern.starts),
        "entry_rows": pattern.rows.copy(),
        "entry_columns": pattern.columns.copy(),
    }
    if system.pairs is not None:
        arrays["pair_rows"] = system.pairs.rows.copy()
        arrays["pair_lower"] = system.pairs.lower.copy()
        arrays["pair_upper"] = system.pairs.upper.copy()
        arrays["slack_rows"] = system.slack_rows.copy()
        arrays["slack_columns"] = system.slack_columns.copy()
    blocks = []
    for number, call in enumerate(system.calls):
        blocks.append(ExportedBlock(codes[call.form], call.block.family.relation.title + call.block.role))
        for name, value in vars(call.at()).items():
            arrays.update(_as_array(f"{number}/{name}", value))
    return ExportedSystem(title, blocks, arrays)


def _as_array(key: str, value: Any) -> dict[str, Any]:
    """A field, under the key at which the module looks for it."""
    if isinstance(value, Groups):
        return {f"{key}/terms": np.bincount(value.owners, minlength=value.size)}
    if isinstance(value, slice):
        return {key: np.arange(value.start, value.stop)}
    return {key: np.array(value)}


def _unknown_names(system: System) -> Texts:
    """The name of each column, such as `Z[BRD]` or, with the period last, `C[5]`."""
    parts = [_declared_names(system, segment) for segment in system.segments]
    counts: Counter[str] = Counter()
    for block in system.blocks:
        if block.hidden:
            title = block.family.relation.title
            counts[title] += 1
            table = block.hidden.table.pick(block.hidden.rows)
            indices = sorted(table.indices, key=lambda index: index == TIME)
            parts.append(_subscripted(f"{title}.shared_{counts[title]}", _labels(table, indices), table.size))
    parts.append(_subscripted("slack", [system.slack_rows.astype(str)], len(system.slack_rows)))
    return np.concatenate(parts)


def _declared_names(system: System, segment: Segment) -> Texts:
    layout = system.context.layout
    symbol = layout.model.symbol[segment.name]
    table = layout.cells_of(segment.name).table
    periods, cells = np.nonzero(segment.columns() >= 0)
    labels = _labels(table.pick(cells), list(table.indices))
    for position, tag in symbol.tags:
        labels.insert(position, np.array(tag))
    if system.context.mode is Mode.PATH and layout.periods:
        # The unknown of a period is a stock's value in the next, which may lie just after the last.
        codes = np.append(layout.periods.codes, layout.periods.codes[-1] + 1)
        first = system.context.period - 1 + layout.is_stock(segment.name)
        labels.append(codes.astype(str)[first + periods])
    return _subscripted(symbol.title, labels, len(cells))


def _labels(table: IndexTable, indices: list[str]) -> list[Texts]:
    """For each of some indices, its label in each row."""
    columns = [table.column(index) for index in indices]
    return [np.array(members.texts, str)[positions] for members, positions in columns]


def _subscripted(title: str, labels: list[Texts], size: int) -> Texts:
    """`naming.subscripted` for whole columns of labels."""
    names = np.full(size, title, object)
    separator = "["
    for column in labels:
        names = names + separator + column.astype(object)
        separator = ", "
    if labels:
        names = names + "]"
    return names.astype(str)
