"""The files that a model reads from its folder `data`, and new contents for some of their headers."""

from pathlib import Path

import numpy as np

from cgelang.data.formats.har import HarArray, HarFile
from cgelang.data.formats.har_arrays import opened_har, with_headers
from cgelang.data.grid.types import Axis
from cgelang.data.tables.whole_array import places_in
from cgelang.errors import ModelError, UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.model import Change, Symbol
from cgelang.ir.walk import walk
from cgelang.projects.folder import ProjectFiles
from cgelang.runtime.evaluation.binding import TermBuilder
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.runs.targets import selected
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.data_files import DataFile, in_data_folder
from cgelang.runtime.state.inputs import SECOND_FILES
from cgelang.runtime.state.run import CalibratedLayout
from cgelang.support.arrays import Floats


class DataFolder:
    """Each file goes by its path within the folder."""

    def __init__(self, layout: CalibratedLayout) -> None:
        self._layout = layout
        self.files: dict[str, Path] = {}
        self.new_headers: dict[str, dict[str, HarArray | list[str]]] = {}
        self._opened: dict[str, HarFile | None] = {}
        store = layout.inputs.store
        for read in walk(layout.model):
            if not isinstance(read, ir.Read):
                continue
            sources = {read.file: store.source_of(read)}
            for option, file in read.options:
                if option in SECOND_FILES and isinstance(file, str):
                    sources[file] = store.files.locate(read, file)
            for file, source in sources.items():
                if in_data_folder(file) and isinstance(source, DataFile) and source.full.is_file():
                    self.files[in_data_folder(file)] = store.files.open(source)
        if not self.files:
            help = 'put its files there, and read them as `read("data/flows.har", ...)`'
            raise UsageError("E0944", "this model reads nothing from a folder `data`", help=help)

    def har(self, read: ir.Read) -> HarFile | None:
        """The file of a `read`, if it is a HAR file in the folder."""
        name = in_data_folder(read.file)
        if name not in self._opened:
            self._opened[name] = opened_har(self.files[name]) if name in self.files else None
        return self._opened[name]

    def whole_header(self, symbol: Symbol, values: Floats) -> HarArray | None:
        """The header that a symbol is read from, with these values for its cells. None if it is missing."""
        read = symbol.formula
        file = self.har(read) if isinstance(read, ir.Read) else None
        if not isinstance(read, ir.Read) or file is None:
            raise _not_a_whole_header(symbol)
        options = dict(read.options)
        try:
            array = file.array(str(options.get("symbol", "")))
        except ModelError:
            if "optional" in options:
                return None
            raise
        cells = self._layout.cells_of(symbol.name)
        places = places_in(array, [Axis(members.name, members.texts) for members in cells.sets]) if array else None
        if array is None or places is None or options.keys() - {"symbol", "optional"}:
            raise _not_a_whole_header(symbol)
        # A cell that the declaration leaves out keeps the file's value.
        new_values = array.values.copy()
        new_values[tuple(np.argsort(each)[at] for each, at in zip(places, cells.positions, strict=True))] = values
        return array._replace(values=new_values)

    def replace_header(self, read: ir.Read, name: str, content: HarArray | list[str]) -> None:
        """Give a header of the file of a `read` new numbers or labels."""
        self.new_headers.setdefault(in_data_folder(read.file), {})[name] = content

    def contents(self, keep_others: bool) -> ProjectFiles:
        """What to write. Without `keep_others`, a file with new headers has only those, and any single numbers."""
        files: ProjectFiles = dict(self.files)
        for name, headers in self.new_headers.items():
            file = self._opened[name]
            assert file is not None
            files[name] = with_headers(file, headers, keep_others)
        return files


def _not_a_whole_header(symbol: Symbol) -> ModelError:
    headline = f"`{symbol.title}` cannot be written anew: it is not just one whole header of a HAR file in `data`"
    help = f'declare it as `{symbol.title}[...] = read("data/FILE.har", symbol="NAME")`, over the sets of that header'
    return ModelError("E0944", headline, symbol.span, help=help)


def assign(values: Floats, change: Change, context: ReadContext) -> None:
    """Give the cells that an `update` or a `weight` names the value of its formula, wherever that is present."""
    assert change.value is not None
    builder = TermBuilder(context)
    name = change.cell.name
    targets = selected(builder, change, context.layout.cells_of(name), IndexTable(1)).where(builder, change.present)
    values[targets.cells] = builder.values(change.value, targets.table)
    for cell in np.flatnonzero(~np.isfinite(values))[:1]:
        headline = f"this `{change.kind}` gives `{naming.cell_name(context.layout, name, int(cell))}` no finite value"
        raise ModelError("E0310", headline, change.span, help="guard its formula with `if`")
