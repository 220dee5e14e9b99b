"""An updated data base: the data as a run leaves them, from which the next run can start."""

import tempfile
from dataclasses import replace
from pathlib import Path

from cgelang import data
from cgelang.errors import ModelError, UsageError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.projects.data_bases.data_folder import DataFolder, assign
from cgelang.projects.folder import write_project
from cgelang.runtime.runs.flows import unmapped
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.data_files import in_data_folder
from cgelang.runtime.state.run import Run
from cgelang.support.arrays import Floats
from cgelang.support.numerics import numerics

# With any other option, the file has a layout or accounts that a plain square SAM would not have.
_PLAIN_SAM_OPTIONS = {"tolerance", "absolute", "balance"}


def write_updated_data(run: Run, folder: Path) -> list[str]:
    """Write the model's data with each `update` applied, and each SAM rebuilt. Of a path, the last period counts.

    Gives the files written.
    """
    layout = run.layout
    model = layout.model
    source = DataFolder(layout)
    context = ReadContext(run, Mode.PERIOD if run.period is None else Mode.STEADY, layout.horizon)
    updated: dict[str, Floats] = {}
    with numerics():
        for change in model.data_changes:
            if change.kind is Kind.UPDATE:
                name = change.cell.name
                assign(updated.setdefault(name, run.by_period(name)[-1].copy()), change, context)
    for name, values in updated.items():
        symbol = model.symbol[name]
        array = source.whole_header(symbol, values)
        if array is not None:
            assert isinstance(symbol.formula, ir.Read)
            source.replace_header(symbol.formula, array.name, array)
    files = source.contents(keep_others=True)
    sams = _rebuilt_sams(run, source)
    if not updated and not sams:
        help = "say what each header becomes, as in `update V[i in C] = V[i] * p[i] * q[i]`, or give a SAM its flows"
        raise UsageError("E0944", "this model does not say how its data are updated", help=help)
    return write_project(folder, files | sams)


def _rebuilt_sams(run: Run, source: DataFolder) -> dict[str, bytes]:
    """The new contents of each file in the folder that holds a SAM with flows."""
    contents = {}
    for name, (cells, values) in run.flows.items():
        symbol = run.layout.model.symbol[name]
        assert isinstance(symbol.formula, ir.Read)
        file = in_data_folder(symbol.formula.file)
        if file not in source.files:
            continue
        if len(unmapped(run, name, cells)) or dict(symbol.formula.options).keys() - _PLAIN_SAM_OPTIONS:
            headline = f"the SAM `{name}` cannot be updated: it needs a flow for each cell, and a file of its own"
            help = "`cgelang check` lists the cells without one; `cgelang sam -o` writes a file that needs no options"
            raise ModelError("E0944", headline, symbol.span, help=help)
        sam = run.layout.inputs.sams[name]
        new_values = 0 * sam.values
        new_values.flat[cells] = values[-1]
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, Path(file).name)
            data.write_sam(replace(sam, values=new_values), path)
            contents[file] = path.read_bytes()
    return contents
