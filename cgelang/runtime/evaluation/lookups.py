"""Finds the cells that subscripts name, in declarations, literal tables and files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cgelang.errors import ModelError, closest, did_you_mean, listing, plural
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.sets import check_labels
from cgelang.runtime.evaluation.terms import Constant, Merge, Term
from cgelang.runtime.indexing.labels import Members, RowLabels, codes_of, text_of
from cgelang.runtime.indexing.tables import FamilyCells, IndexTable, per_row, raveled, true_rows
from cgelang.runtime.state import naming

if TYPE_CHECKING:
    from cgelang.runtime.evaluation.binding import TermBuilder


def first_row(mask: np.ndarray) -> int:
    return int(mask.argmax()) if mask.ndim else 0


def _label(labels: RowLabels, row: int) -> str:
    codes = labels.each()
    return text_of(codes.item(row if codes.ndim else 0))


def cells(binder: TermBuilder, reference: ir.Ref, family_cells: FamilyCells, table: IndexTable) -> np.ndarray:
    """The cell of each row, or -1 where it is absent."""
    names = tuple(s.name for s in reference.subscripts if isinstance(s, ir.Index))
    key = (names, *family_cells.sets) if family_cells.dense else (names, family_cells)
    plain = len(names) == len(reference.subscripts)
    if plain and key in table.lookups:
        return table.lookups[key]
    labels = [binder.label(subscript, table) for subscript in reference.subscripts]
    positions = [label.positions(members) for label, members in zip(labels, family_cells.sets, strict=True)]
    for axis, found in enumerate(positions):
        if found is not labels[axis].picks and found.min() < 0:
            raise _outside(binder, reference, family_cells, table, labels, axis, first_row(found < 0))
    found = family_cells.cells(positions)
    if plain:
        table.lookups[key] = found
    return found


def present_cells(binder: TermBuilder, reference: ir.Ref, family_cells: FamilyCells, table: IndexTable) -> np.ndarray:
    found = cells(binder, reference, family_cells, table)
    if not family_cells.dense and found.min() < 0:
        row = first_row(found < 0)
        name = naming.subscripted(reference.name, [_label(binder.label(s, table), row) for s in reference.subscripts])
        help = "name a cell that it has, or widen the condition in its declaration"
        raise ModelError("E0302", f"`{name}` is absent: its declaration leaves it out", reference.span, help=help)
    return found


def _outside(
    binder: TermBuilder,
    reference: ir.Ref,
    family_cells: FamilyCells,
    table: IndexTable,
    labels: Sequence[RowLabels],
    axis: int,
    row: int,
) -> ModelError:
    layout, members, subscript = binder.layout, family_cells.sets[axis], reference.subscripts[axis]
    label, title = _label(labels[axis], row), reference.name.partition("#")[0]
    name = naming.subscripted(title, [_label(each, row) for each in labels])
    is_sam = reference.name in layout.inputs.sams
    notes = naming.where(layout, table, row)
    if not is_sam:
        notes.append(f"`{title}` is declared over {listing(f'`{members.name}`' for members in family_cells.sets)}")
    if not is_sam and any(label in other.texts for other in family_cells.sets if other is not members):
        help = "are the subscripts in the wrong order?"
    elif not isinstance(subscript, ir.Label | ir.Template) and (labels[axis].home or not members.numeric):
        help = f"leave these cases out with a condition, such as `if {_text(subscript)} in {members.name}`"
    elif members.numeric and len(members) and label.lstrip("-").isdigit():
        extent = f"`{members.name}` runs from {members.codes.min()} to {members.codes.max()}"
        help = f"{extent}: leave this case out with `if`, in the declaration's brackets or around the term"
    else:
        help = did_you_mean(label, members.texts, f"its members are {listing(members.texts) or 'none'}")
    outside = f"is not an account of `{title}`" if is_sam else f"is not in `{members.name}`"
    return ModelError("E0301", f"there is no `{name}`: `{label}` {outside}", reference.span, notes=notes, help=help)


def _text(node: ir.Node) -> str:
    return node.name.partition("'")[0] if isinstance(node, ir.Index) else node.span.text if node.span else "i"


def listed(binder: TermBuilder, node: ir.Listed, table: IndexTable) -> Term:
    members, positions = table.column(node.index.name)
    check_labels(binder.layout, node.labels, members)
    entries = Members("", codes_of(label.text for label in node.labels)).find(members.codes)[positions]
    if entries.min() < 0:
        missing = [members.texts[position] for position in np.unique(positions[entries < 0])]
        headline = f"this table has no value for {listing(f'`{label}`' for label in missing)}"
        raise ModelError("E0303", headline, node.span, help=f"give one for each member of `{members.name}`")
    if all(isinstance(value, ir.Number | ir.Label) for value in node.values):
        return Constant(np.array([binder.number(value, table).value() for value in node.values])[entries])
    groups = ((true_rows(entries == k), value) for k, value in enumerate(node.values))
    return Merge(table.size, [(rows, binder.number(value, table.pick(rows))) for rows, value in groups if len(rows)])


def from_file(binder: TermBuilder, node: ir.Read, table: IndexTable, text: bool = False) -> Term:
    columns = [table.column(index.name) for index in node.indices]
    sets = [column.members for column in columns]
    try:
        given = binder.layout.inputs.table(node, sets, text)
    except ModelError as error:
        if (time := binder.layout.model.time) and not sets and error.code == "E0213":
            name, t = node.owner, time.name
            error.noting(f"for a value in each period, declare `{name}[y in {t}]` and use `{name}[{t}]`")
        raise
    entries = given.lookup.find(raveled([column.positions for column in columns], [len(s) for s in sets]))
    missing = per_row(entries < 0, table.size)
    if not missing.any():
        return Constant(given.values[entries])
    if node.default is None:
        row = first_row(missing)
        labels = [column.members.texts[column.positions[row]] for column in columns]
        others = int(missing.sum()) - 1
        notes = [f"it lacks {plural(others, 'more cell')} too"] if others else []
        help = "add it to the file, or say what a missing cell means, as in `default=0`"
        headline = f"{given.cells.source} has no value for `{naming.subscripted(node.owner, labels)}`"
        raise ModelError("E0303", headline, node.span, notes=notes, help=help)
    if isinstance(node.default, ir.Number):
        return Constant(np.append(given.values, node.default.value)[entries])
    absent, present = true_rows(missing), true_rows(~missing)
    filled = Constant(given.values[per_row(entries, table.size)[present]])
    return Merge(table.size, [(present, filled), (absent, binder.number(node.default, table.pick(absent)))])


def filled_template(binder: TermBuilder, node: ir.Template, table: IndexTable) -> RowLabels:
    """Text is put together once for each distinct combination of the fields."""
    fields = [
        np.unique(per_row(binder.label(field, table).each(), table.size), return_inverse=True) for field in node.fields
    ]
    shape = [len(distinct) for distinct, _ in fields]
    keys, picks = np.unique(raveled([inverse for _, inverse in fields], shape), return_inverse=True)
    texts = np.full(len(keys), node.pieces[0], object)
    for (distinct, _), chosen, piece in zip(fields, np.unravel_index(keys, shape), node.pieces[1:], strict=True):
        texts = texts + np.array([text_of(code) + piece for code in distinct], object)[chosen]
    return RowLabels(codes_of(texts), picks)


def stranger_in_map(title: str, label: str, target: Members) -> tuple[str, str]:
    """The headline and remedy for a map that leads out of its target set."""
    similar = closest(label, target.texts)
    help = f"did you mean `{similar}`?" if similar else f"its members are {listing(target.texts)}"
    return f"`{title}` is `{label}`, which is not in `{target.name}`", help
