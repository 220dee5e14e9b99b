"""Finds the cells that subscripts name, in declarations, literal tables and files."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import PurePath

import numpy as np

from cgelang.errors import ModelError, did_you_mean, listing, plural
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.sets import check_labels
from cgelang.runtime.evaluation.terms import Constant, Merge, Term
from cgelang.runtime.indexing.labels import Members, RowLabels, codes_of, text_of
from cgelang.runtime.indexing.rows import first_row, per_row, raveled, true_rows
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable
from cgelang.runtime.state import naming
from cgelang.runtime.state.given import GivenCells
from cgelang.support.arrays import Ints, Mask


def cells(builder: Builder, reference: ir.Ref, family_cells: FamilyCells, table: IndexTable) -> Ints:
    """The cell of each row, or -1 where it is absent."""
    key = _sharing_key(reference, family_cells)
    if key in table.lookups:
        return table.lookups[key]
    labels = [builder.label(subscript, table) for subscript in reference.subscripts]
    positions = []
    for axis, (label, members) in enumerate(zip(labels, family_cells.sets, strict=True)):
        found = label.positions(members)
        # An index over the very same set cannot lie outside it.
        if found is not label.picks and found.min() < 0:
            raise _outside(builder, reference, family_cells, table, labels, axis, first_row(found < 0))
        positions.append(found)
    found = family_cells.find(positions)
    if key is not None:
        table.lookups[key] = found
    return found


def _sharing_key(reference: ir.Ref, family_cells: FamilyCells) -> Hashable:
    """What the cells depend on if every subscript is a plain index, so that like references share them; else None."""
    indices = tuple(subscript.name for subscript in reference.subscripts if isinstance(subscript, ir.Index))
    if len(indices) < len(reference.subscripts):
        return None
    if family_cells.dense:
        return (indices, *family_cells.sets)
    return (indices, family_cells)


def present_cells(builder: Builder, reference: ir.Ref, family_cells: FamilyCells, table: IndexTable) -> Ints:
    """The cell of each row. An absent one is an error."""
    found = cells(builder, reference, family_cells, table)
    if family_cells.dense or found.min() >= 0:
        return found
    row = first_row(found < 0)
    labels = [builder.label(subscript, table).text_in(row) for subscript in reference.subscripts]
    headline = f"`{naming.subscripted(reference.name, labels)}` is absent: its declaration leaves it out"
    help = "name a cell that it has, or widen the condition in its declaration"
    raise ModelError("E0302", headline, reference.span, help=help)


def _outside(
    builder: Builder,
    reference: ir.Ref,
    family_cells: FamilyCells,
    table: IndexTable,
    labels: Sequence[RowLabels],
    axis: int,
    row: int,
) -> ModelError:
    """The error for a subscript, number `axis`, that lies outside its set in one row."""
    members = family_cells.sets[axis]
    label = labels[axis].text_in(row)
    title = reference.name.partition("#")[0]
    name = naming.subscripted(title, [each.text_in(row) for each in labels])
    notes = naming.where(builder.layout, table, row)
    help = _remedy_for_outside(reference.subscripts[axis], labels[axis], label, members)
    if reference.name in builder.layout.inputs.sams:
        fault = f"is not an account of `{title}`"
    else:
        fault = f"is not in `{members.name}`"
        set_names = listing(f"`{each.name}`" for each in family_cells.sets)
        notes.append(f"`{title}` is declared over {set_names}")
        if any(label in other.texts for other in family_cells.sets if other is not members):
            help = "are the subscripts in the wrong order?"
    return ModelError("E0301", f"there is no `{name}`: `{label}` {fault}", reference.span, notes=notes, help=help)


def _remedy_for_outside(subscript: ir.Node, labels: RowLabels, label: str, members: Members) -> str:
    written_out = isinstance(subscript, ir.Label | ir.Template)
    if not written_out and (labels.home or not members.numeric):
        return f"leave these cases out with a condition, such as `if {_subscript_text(subscript)} in {members.name}`"
    if members.numeric and len(members) and label.lstrip("-").isdigit():
        extent = f"`{members.name}` runs from {members.codes.min()} to {members.codes.max()}"
        return f"{extent}: leave this case out with `if`, in the declaration's brackets or around the term"
    return did_you_mean(label, members.texts, f"its members are {listing(members.texts) or 'none'}")


def _subscript_text(node: ir.Node) -> str:
    if isinstance(node, ir.Index):
        return naming.written_index(node.name)
    if node.span:
        return node.span.text
    return "i"


def listed_entries(builder: Builder, node: ir.Listed, table: IndexTable) -> Ints:
    """The entry of a literal table for each row; -1 where there is none."""
    members, positions = table.column(node.index.name)
    check_labels(builder.layout, node.labels, members)
    written = Members("", codes_of(label.text for label in node.labels))
    return written.find(members.codes)[positions]


def listed(builder: Builder, node: ir.Listed, table: IndexTable) -> Term:
    """A literal table, bound to the rows of `table`."""
    entries = listed_entries(builder, node, table)
    if entries.min() < 0:
        members, positions = table.column(node.index.name)
        missing = [f"`{members.texts[position]}`" for position in np.unique(positions[entries < 0])]
        help = f"give one for each member of `{members.name}`"
        raise ModelError("E0303", f"this table has no value for {listing(missing)}", node.span, help=help)
    if all(isinstance(value, ir.Number | ir.Label) for value in node.values):
        values = np.array([builder.number(value, table).value() for value in node.values])
        return Constant(values[entries])
    parts = []
    for entry, value in enumerate(node.values):
        rows = true_rows(entries == entry)
        if len(rows):
            parts.append((rows, builder.number(value, table.pick(rows))))
    return Merge(table.size, parts)


def file_entries(builder: Builder, node: ir.Read, table: IndexTable, text: bool = False) -> tuple[GivenCells, Ints]:
    """What a `read` finds, and the entry of that for each row; -1 where there is none."""
    columns = [table.column(index.name) for index in node.indices]
    if node.may_be_single and "row" in dict(node.options) and any(column.members.numeric for column in columns):
        with suppress(ModelError):  # tried first, since the other numbers of the row could pass for labels
            return _single_entry(builder, node, text)
    try:
        given = builder.layout.inputs.table(node, [column.members for column in columns], text)
    except ModelError as error:
        if node.may_be_single:
            with suppress(ModelError):
                return _single_entry(builder, node, text)
        time = builder.layout.model.time
        if time and not columns and error.code == "E0213":
            declaration = f"{node.owner}[y in {time.name}]"
            error.noting(f"for a value in each period, declare `{declaration}` and use `{node.owner}[{time.name}]`")
        raise
    return given, given.find([column.positions for column in columns])


def _single_entry(builder: Builder, node: ir.Read, text: bool) -> tuple[GivenCells, Ints]:
    """The one value of a file that names no cell."""
    inputs = builder.layout.inputs
    given = inputs.table(node, [], text)
    if "row" not in dict(node.options):
        note = f"{PurePath(node.file).name} names no cell of `{node.owner}`, so its one value holds for all"
        inputs.notes[note] = note
    return given, given.find([])


def from_file(builder: Builder, node: ir.Read, table: IndexTable, text: bool = False) -> Term:
    """A `read`, bound to the rows of `table`. With `text` it gives labels."""
    given, entries = file_entries(builder, node, table, text)
    missing = per_row(entries < 0, table.size)
    if not missing.any():
        return Constant(given.values[entries])
    if node.default is None:
        raise _lacking(node, given, table, missing)
    if isinstance(node.default, ir.Number):
        # Entry -1 falls on the default at the end.
        return Constant(np.append(given.values, node.default.value)[entries])
    present_rows = true_rows(~missing)
    missing_rows = true_rows(missing)
    read = Constant(given.values[per_row(entries, table.size)[present_rows]])
    default = builder.number(node.default, table.pick(missing_rows))
    return Merge(table.size, [(present_rows, read), (missing_rows, default)])


def _lacking(node: ir.Read, given: GivenCells, table: IndexTable, missing: Mask) -> ModelError:
    """The error for cells that a file lacks."""
    labels = table.labels(first_row(missing))
    name = naming.subscripted(node.owner, [labels[index.name] for index in node.indices])
    notes = []
    others = int(missing.sum()) - 1
    if others:
        notes.append(f"it lacks {plural(others, 'more cell')} too")
    help = "add it to the file, or say what a missing cell means, as in `default=0`"
    return ModelError("E0303", f"{given.cells.source} has no value for `{name}`", node.span, notes=notes, help=help)


def filled_template(builder: Builder, node: ir.Template, table: IndexTable) -> RowLabels:
    """Labels such as `"c-{i}"`. Text is put together once for each distinct combination of the fields."""
    distinct_codes = []
    choices = []
    for field in node.fields:
        codes = per_row(builder.label(field, table).each(), table.size)
        distinct, chosen = np.unique(codes, return_inverse=True)
        distinct_codes.append(distinct)
        choices.append(chosen)
    shape = [len(distinct) for distinct in distinct_codes]
    combinations, picks = np.unique(raveled(choices, shape), return_inverse=True)
    texts = np.full(len(combinations), node.pieces[0], object)
    positions = np.unravel_index(combinations, shape)
    for distinct, chosen, piece in zip(distinct_codes, positions, node.pieces[1:], strict=True):
        endings = np.array([text_of(code) + piece for code in distinct], object)
        texts = texts + endings[chosen]
    return RowLabels(codes_of(texts), picks)
