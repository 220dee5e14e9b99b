"""Finds the cells that subscripts name, in declarations, literal tables and files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from cgelang.errors import ModelError, closest, did_you_mean, listing, plural
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.sets import refuse_strangers
from cgelang.runtime.evaluation.terms import Constant, Merge, Term
from cgelang.runtime.indexing.labels import Labels, Members, codes_of, text_of
from cgelang.runtime.indexing.tables import Layout, Table, raveled, spread, true_rows
from cgelang.runtime.state import naming

if TYPE_CHECKING:
    from cgelang.runtime.evaluation.binding import Binder


def first_row(mask: np.ndarray) -> int:
    return int(mask.argmax()) if mask.ndim else 0


def _label(labels: Labels, row: int) -> str:
    codes = labels.each()
    return text_of(codes.item(row if codes.ndim else 0))


def cells(binder: Binder, reference: ir.Ref, layout: Layout, table: Table) -> np.ndarray:
    """The cell of each row, or -1 where it is absent."""
    names = tuple(s.name for s in reference.subscripts if isinstance(s, ir.Index))
    key = (names, *layout.sets) if layout.dense else (names, layout)
    plain = len(names) == len(reference.subscripts)
    if plain and key in table.lookups:
        return table.lookups[key]
    labels = [binder.label(subscript, table) for subscript in reference.subscripts]
    positions = [label.positions(members) for label, members in zip(labels, layout.sets, strict=True)]
    for axis, found in enumerate(positions):
        if found is not labels[axis].picks and found.min() < 0:
            raise _outside(binder, reference, layout, table, labels, axis, first_row(found < 0))
    found = layout.cells(positions)
    if plain:
        table.lookups[key] = found
    return found


def present_cells(binder: Binder, reference: ir.Ref, layout: Layout, table: Table) -> np.ndarray:
    found = cells(binder, reference, layout, table)
    if not layout.dense and found.min() < 0:
        row = first_row(found < 0)
        name = naming.subscripted(reference.name, [_label(binder.label(s, table), row) for s in reference.subscripts])
        help = "name a cell that it has, or widen the condition in its declaration"
        raise ModelError("E0302", f"`{name}` is absent: its declaration leaves it out", reference.span, help=help)
    return found


def _outside(
    binder: Binder, reference: ir.Ref, layout: Layout, table: Table, labels: Sequence[Labels], axis: int, row: int
) -> ModelError:
    space, members, subscript = binder.space, layout.sets[axis], reference.subscripts[axis]
    label, title = _label(labels[axis], row), reference.name.partition("#")[0]
    name = naming.subscripted(title, [_label(each, row) for each in labels])
    is_sam = reference.name in space.inputs.sams
    notes = naming.where(space, table, row)
    if not is_sam:
        notes.append(f"`{title}` is declared over {listing(f'`{members.name}`' for members in layout.sets)}")
    if not is_sam and any(label in other.texts for other in layout.sets if other is not members):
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


def listed(binder: Binder, node: ir.Listed, table: Table) -> Term:
    members, positions = table.column(node.index.name)
    refuse_strangers(binder.space, node.labels, members)
    entries = Members("", codes_of(label.text for label in node.labels)).find(members.codes)[positions]
    if entries.min() < 0:
        missing = [members.texts[position] for position in np.unique(positions[entries < 0])]
        headline = f"this table has no value for {listing(f'`{label}`' for label in missing)}"
        raise ModelError("E0303", headline, node.span, help=f"give one for each member of `{members.name}`")
    if all(isinstance(value, ir.Number | ir.Label) for value in node.values):
        return Constant(np.array([binder.number(value, table).value() for value in node.values])[entries])
    groups = ((true_rows(entries == k), value) for k, value in enumerate(node.values))
    return Merge(table.size, [(rows, binder.number(value, table.pick(rows))) for rows, value in groups if len(rows)])


def from_file(binder: Binder, node: ir.Read, table: Table, text: bool = False) -> Term:
    columns = [table.column(index.name) for index in node.indices]
    sets = [column.members for column in columns]
    try:
        given = binder.space.inputs.table(node, sets, text)
    except ModelError as error:
        if (time := binder.space.model.time) and not sets and error.code == "E0213":
            name, t = node.owner, time.name
            error.noting(f"for a value in each period, declare `{name}[y in {t}]` and use `{name}[{t}]`")
        raise
    entries = given.lookup.find(raveled([column.positions for column in columns], [len(s) for s in sets]))
    missing = spread(entries < 0, table.size)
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
    filled = Constant(given.values[spread(entries, table.size)[present]])
    return Merge(table.size, [(present, filled), (absent, binder.number(node.default, table.pick(absent)))])


def filled_template(binder: Binder, node: ir.Template, table: Table) -> Labels:
    """Text is put together once for each distinct combination of the fields."""
    fields = [
        np.unique(spread(binder.label(field, table).each(), table.size), return_inverse=True) for field in node.fields
    ]
    shape = [len(distinct) for distinct, _ in fields]
    keys, picks = np.unique(raveled([inverse for _, inverse in fields], shape), return_inverse=True)
    texts = np.full(len(keys), node.pieces[0], object)
    for (distinct, _), chosen, piece in zip(fields, np.unravel_index(keys, shape), node.pieces[1:], strict=True):
        texts = texts + np.array([text_of(code) + piece for code in distinct], object)[chosen]
    return Labels(codes_of(texts), picks)


def stranger_in_map(title: str, label: str, target: Members) -> tuple[str, str]:
    """The headline and remedy for a map that leads out of its target set."""
    similar = closest(label, target.texts)
    help = f"did you mean `{similar}`?" if similar else f"its members are {listing(target.texts)}"
    return f"`{title}` is `{label}`, which is not in `{target.name}`", help
