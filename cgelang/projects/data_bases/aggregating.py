"""A data base for larger groups: amounts are added up, and whatever has a `weight` is averaged."""

import threading
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cgelang.data.formats.har import HarArray
from cgelang.data.formats.har_records import HarSet
from cgelang.data.grid.types import Wanted
from cgelang.errors import ModelError, UsageError, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Symbol
from cgelang.ir.walk import walk
from cgelang.projects.data_bases.data_folder import DataFolder, assign
from cgelang.projects.data_bases.grouping import Mappings
from cgelang.projects.folder import ProjectFiles
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.loaded import LoadedModel
from cgelang.runtime.runs.assumptions import calibrate_for
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.data_files import in_data_folder
from cgelang.support.arrays import Floats
from cgelang.support.numerics import numerics


def aggregated_data(loaded: LoadedModel, maps: Mapping[str, Path]) -> ProjectFiles:
    """The files of the model's data, with the members of some sets merged by these mappings."""
    model = loaded.model
    layout = Calibration(loaded.build, loaded.fresh_inputs(), {}, threading.RLock())
    folder = DataFolder(layout)
    readers = [symbol for symbol in model.symbols if any(map(_is_in_folder, walk(symbol.formula)))]
    weighting = [change for change in model.data_changes if change.kind is Kind.WEIGHT]
    with numerics():
        # Only the data are calibrated, since a whole data base may be too large to solve.
        calibrate_for(layout, [*(ir.Ref(symbol.name) for symbol in readers), *weighting])
        weights = {change.cell.name: np.zeros(layout.cells_of(change.cell.name).size) for change in weighting}
        for change in weighting:
            assign(weights[change.cell.name], change, ReadContext(layout.base, Mode.STEADY))

    sets = {symbol.name: layout.sets[symbol.name].texts for symbol in readers if symbol.kind is Kind.SET}
    for name in maps.keys() - sets.keys():
        help = did_you_mean(name, sets, f"the sets that it reads are {listing(sets, len(sets))}")
        raise UsageError("E0944", f"this model reads no set `{name}` from its data", help=help)
    mappings = Mappings(maps, sets)
    for symbol in readers:
        if symbol.kind is Kind.SET:
            _merge_members(folder, layout, symbol, mappings)
        elif layout.cells_of(symbol.name).sets:
            _merge_numbers(folder, layout, symbol, weights.get(symbol.name), mappings)
    return folder.contents(keep_others=False)


def _is_in_folder(node: ir.Node) -> bool:
    return isinstance(node, ir.Read) and bool(in_data_folder(node.file))


def _merge_members(folder: DataFolder, layout: Calibration, symbol: Symbol, mappings: Mappings) -> None:
    for read in filter(_is_in_folder, walk(symbol.formula)):
        assert isinstance(read, ir.Read)
        file = folder.har(read)
        if file is None:
            headline = f"the set `{symbol.name}` cannot be aggregated: it is not read from a HAR file"
            raise ModelError("E0944", headline, symbol.span, help="for a SAM and its tables, use `aggregate=`")
        labels = layout.inputs.label_texts(read)
        options = dict(read.options)
        if labels or "optional" not in options:
            header = file.header(str(options.get("symbol", "")), Wanted.LABELS)
            folder.replace_header(read, header.name, mappings.grouped(labels, symbol.name).groups)


def _merge_numbers(
    folder: DataFolder, layout: Calibration, symbol: Symbol, weights: Floats | None, mappings: Mappings
) -> None:
    array = folder.whole_header(symbol, layout.base.get(symbol.name)[0])
    if array is None:
        return
    merged = _added_up(array, array.values, mappings)
    if weights is not None:
        in_file = folder.whole_header(symbol, np.abs(weights))
        assert in_file is not None
        totals = _added_up(array, in_file.values, mappings).values
        weighted = _added_up(array, in_file.values * array.values, mappings).values
        # A group with no flows at all gets the plain mean, which no equation will use.
        plain = merged.values / _added_up(array, np.ones(array.values.shape), mappings).values
        merged = merged._replace(values=np.divide(weighted, totals, out=plain, where=totals > 0))
    assert isinstance(symbol.formula, ir.Read)
    folder.replace_header(symbol.formula, array.name, merged)


def _added_up(array: HarArray, values: Floats, mappings: Mappings) -> HarArray:
    """Values in the shape of an array, summed over each group."""
    sets = []
    for axis, har_set in enumerate(array.sets):
        groups, places = mappings.grouped(har_set.members, har_set.name)
        membership = np.eye(len(groups))[places]
        values = np.moveaxis(np.moveaxis(values, axis, -1) @ membership, -1, axis)
        sets.append(HarSet(har_set.name, groups))
    return array._replace(sets=sets, values=values)
