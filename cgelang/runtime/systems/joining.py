"""Evaluates small blocks of one shape together, as a model that is written equation by equation has hundreds.

Their rows are laid end to end, so that the code of their shape takes them for one family.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cgelang.codegen import shapes
from cgelang.codegen.rows import Groups
from cgelang.runtime.indexing.rows import RowIndex, true_rows
from cgelang.runtime.systems.calls import BlockCall
from cgelang.runtime.systems.wired import WiredField
from cgelang.support.arrays import Floats, Ints

_LARGEST_JOINED = 1000
"""In a block with more rows, the arithmetic costs more than the calls to NumPy."""

_Alike = Sequence[WiredField]
"""One field of each of some blocks."""


def groups_of(calls: Sequence[BlockCall]) -> list[list[int]]:
    """The numbers of the calls, with those that can be joined in one group."""
    alone = []
    by_form = defaultdict(list)
    for number, call in enumerate(calls):
        block = call.block
        if block.size > _LARGEST_JOINED or block.chosen is not None or block.hidden:
            alone.append([number])
        else:
            by_form[id(call.form)].append(number)
    return [*alone, *by_form.values()]


def joined_call(calls: Sequence[BlockCall]) -> BlockCall:
    """One call that gives the rows, and each run of entries, of all these in turn."""
    if len(calls) == 1:
        return calls[0]
    sizes = np.array([call.block.size for call in calls])
    fields = zip(*(call.fields for call in calls), strict=True)
    joined = calls[0].with_fields(list(_joined_fields(calls[0].form.shape.body, fields, sizes)))
    joined.rows = ranges(np.array([call.block.start for call in calls]), sizes)
    return joined


def ranges(starts: Ints, sizes: Ints) -> RowIndex:
    """The places in some ranges, one range after another."""
    if len(starts) == 1:
        return slice(int(starts[0]), int(starts[0] + sizes[0]))
    places: Ints = np.arange(sizes.sum()) + np.repeat(starts - _offsets(sizes), sizes)
    return places


def _offsets(sizes: Ints) -> Ints:
    offsets: Ints = np.cumsum(sizes) - sizes
    return offsets


def _joined_fields(shape: shapes.Shape, fields: Iterator[_Alike], sizes: Ints) -> Iterator[WiredField]:
    """The fields of a part of the shape that has `sizes` rows in the blocks, in the order of `codegen/shapes.py`."""
    match shape:
        case shapes.Read.KNOWN:
            yield _values(next(fields), sizes)
        case shapes.Read.UNKNOWN:
            yield _places(next(fields), sizes)
        case shapes.Read.PARTLY_UNKNOWN:
            places = next(fields)
            rows: _Alike = [_as_numbers(field) for field in next(fields)]
            yield _places(places, _lengths(rows))
            yield _rows(rows, sizes)
            yield _values(next(fields), sizes)
        case shapes.Applied():
            for inner in shape.inputs:
                yield from _joined_fields(inner, fields, sizes)
        case shapes.Cases():
            yield next(fields)[0]._replace(value=int(sizes.sum()))
            rows_of_parts = [next(fields) for _ in shape.parts]
            yield from (_rows(rows, sizes) for rows in rows_of_parts)
            for inner, rows in zip(shape.parts, rows_of_parts, strict=True):
                yield from _joined_fields(inner, fields, _lengths(rows))
        case shapes.Total():
            owners = [field._replace(value=field.value.owners) for field in next(fields)]
            yield owners[0]._replace(value=Groups(_rows(owners, sizes).value, int(sizes.sum())))
            yield from _joined_fields(shape.body, fields, _lengths(owners))


def _as_numbers(rows: WiredField) -> WiredField:
    """Some rows by their numbers, if they were given as a mask."""
    if rows.value.dtype == bool:
        return rows._replace(value=true_rows(rows.value))
    return rows


def _lengths(fields: _Alike) -> Ints:
    return np.array([len(field.value) for field in fields])


def _rows(fields: _Alike, sizes: Ints) -> WiredField:
    """Rows of each block, as rows of the whole."""
    own_rows = np.concatenate([field.value for field in fields])
    return fields[0]._replace(value=own_rows + np.repeat(_offsets(sizes), _lengths(fields)))


def _places(fields: _Alike, sizes: Ints) -> WiredField:
    """Places in x, one for each row."""
    whole = np.empty(sizes.sum(), np.intp)
    for field, start, size in zip(fields, _offsets(sizes).tolist(), sizes.tolist(), strict=True):
        places = field.value
        whole[start : start + size] = np.arange(places.start, places.stop) if isinstance(places, slice) else places
    return fields[0]._replace(value=whole)


def _values(fields: _Alike, sizes: Ints) -> WiredField:
    """Known values, one for each row."""
    spans = [slice(start, start + size) for start, size in zip(_offsets(sizes).tolist(), sizes.tolist(), strict=True)]

    def compute() -> Floats:
        whole = np.empty(spans[-1].stop)
        for field, span in zip(fields, spans, strict=True):
            whole[span] = field.compute() if field.compute else field.value
        return whole

    return WiredField(fields[0].term, compute=compute)
