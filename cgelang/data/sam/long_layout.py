"""Reading a SAM that is laid out as a list: the row's label, the column's label and the value."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cgelang.data.grid.labels import factorize, first_repeat, is_surely_total, mentions_total, number_distinct, quoted
from cgelang.data.grid.numbers import parse_numbers, require_numbers
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import OMISSIONS_SHOWN, LabelParts, account_names, joined, respelled
from cgelang.data.sam.long_header import LongLayout
from cgelang.errors import ModelError, listing
from cgelang.support.arrays import Floats, Ints, Mask, Texts
from cgelang.support.limits import DATA_CELLS

# A label that hints at a total is one if it carries the whole SAM to within this share. A real account is far smaller.
_NEAR_THE_WHOLE = 0.1


class _RecordLabels(NamedTuple):
    """One side of the records: its distinct labels, and each record's place among them."""

    labels: list[LabelParts]
    codes: Ints

    def where(self, test: Callable[[LabelParts], bool]) -> Mask:
        """Whether each record's label passes a test, which is made once for each distinct label."""
        passes: Mask = np.array([test(label) for label in self.labels], bool)
        return passes[self.codes]

    def respelled_as(self, spellings: list[LabelParts]) -> "_RecordLabels":
        """The same records under a new spelling of each label. Labels that now agree become one."""
        place_of = {label: place for place, label in enumerate(dict.fromkeys(spellings))}
        new_codes = np.array([place_of[label] for label in spellings], int)
        return _RecordLabels(list(place_of), new_codes[self.codes])


class _Records(NamedTuple):
    """Rows of a grid, with the two accounts of each."""

    lines: Ints
    receivers: _RecordLabels
    payers: _RecordLabels

    def only(self, chosen: Mask) -> "_Records":
        receivers = self.receivers._replace(codes=self.receivers.codes[chosen])
        payers = self.payers._replace(codes=self.payers.codes[chosen])
        return _Records(self.lines[chosen], receivers, payers)

    def cell_name(self, record: int) -> str:
        """The cell of the SAM that a record gives, for messages."""
        row = joined(self.receivers.labels[self.receivers.codes[record]])
        column = joined(self.payers.labels[self.payers.codes[record]])
        return f"row `{row}`, column `{column}`"


def read_long(grid: Grid, layout: LongLayout, rename: Mapping[str, str]) -> Sam:
    """The SAM that a grid lists in this layout."""
    if grid.kind is not GridKind.RECORDS:
        grid.guess("long form")
    records = _without_totals(grid, _read_records(grid, layout), layout.value)
    _require_labels(grid, records.lines, records.receivers, layout.receiver[0])
    _require_labels(grid, records.lines, records.payers, layout.payer[0])
    _refuse_repeats(grid, records, layout)
    values = _read_values(grid, records, layout.value)

    receivers = records.receivers
    payers = records.payers
    row_labels = [joined(label) for label in receivers.labels]
    column_labels = [joined(label) for label in payers.labels]
    row_names, column_names = account_names(grid, row_labels, column_labels, rename)
    used_names = [row_names[code] for code in np.unique(receivers.codes)]
    used_names += [column_names[code] for code in np.unique(payers.codes)]
    place_of = number_distinct(used_names)
    DATA_CELLS.enforce(len(place_of) ** 2, grid.source)
    # The label of a total has no place, and no record that is left refers to it.
    row_places = np.array([place_of.get(name, -1) for name in row_names], int)
    column_places = np.array([place_of.get(name, -1) for name in column_names], int)
    matrix = np.zeros((len(place_of), len(place_of)))
    np.add.at(matrix, (row_places[receivers.codes], column_places[payers.codes]), values)

    descriptions = {}
    if layout.description is not None:
        codes, first_records = np.unique(receivers.codes, return_index=True)
        for code, line in zip(codes, records.lines[first_records], strict=True):
            descriptions[row_names[code]] = grid.label(line, layout.description)
    return Sam(tuple(place_of), matrix, grid.source, grid.guesses, descriptions, grid.precision)


def _read_records(grid: Grid, layout: LongLayout) -> _Records:
    """The records that have a value, with slips of spelling mended."""
    lines = np.arange(layout.start, grid.height)
    lines = lines[grid.cells[lines, layout.value] != ""]
    grid.refuse_long_lines(layout.header, lines)
    receivers = _factorize_levels(grid.cells[np.ix_(lines, layout.receiver)])
    payers = _factorize_levels(grid.cells[np.ix_(lines, layout.payer)])
    receiver_spellings, payer_spellings = respelled(grid, receivers.labels, payers.labels)
    return _Records(lines, receivers.respelled_as(receiver_spellings), payers.respelled_as(payer_spellings))


def _factorize_levels(cells: Texts) -> _RecordLabels:
    """The labels in some columns, a level in each, numbered in order of first appearance."""
    names, codes = factorize(cells[:, 0])
    labels: list[LabelParts] = [(name,) for name in names]
    for level in range(1, cells.shape[1]):
        names, inner_codes = factorize(cells[:, level])
        # One number for each pair of a label so far and a name on this level.
        pairs, first_records, inverse = np.unique(
            codes * len(names) + inner_codes, return_index=True, return_inverse=True
        )
        by_appearance = np.argsort(first_records)
        outer_labels = labels
        labels = []
        for pair in pairs[by_appearance].tolist():
            outer, inner = divmod(pair, len(names))
            labels.append((*outer_labels[outer], names[inner]))
        codes = np.argsort(by_appearance)[inverse]
    return _RecordLabels(labels, codes)


def _shown(label: LabelParts) -> str:
    """A label without its blank levels, which a total may have."""
    return ".".join(filter(None, label))


def _is_surely_total(label: LabelParts) -> bool:
    return any(map(is_surely_total, label))


def _hints_at_total(label: LabelParts) -> bool:
    return mentions_total(_shown(label))


def _without_totals(grid: Grid, records: _Records, value_column: int) -> _Records:
    """The records that are not totals."""
    labels = records.receivers.labels + records.payers.labels
    totals = {_shown(label) for label in labels if _is_surely_total(label)}
    if any(_hints_at_total(label) and not _is_surely_total(label) for label in labels):
        totals |= _totals_by_amount(grid, records, value_column)
    if not totals:
        return records
    grid.guess(f"left out {listing(quoted(sorted(totals)), OMISSIONS_SHOWN)}")

    def is_left_out(label: LabelParts) -> bool:
        return _shown(label) in totals

    return records.only(~(records.receivers.where(is_left_out) | records.payers.where(is_left_out)))


def _totals_by_amount(grid: Grid, records: _Records, value_column: int) -> set[str]:
    """The labels that hint at a total, and carry as much as all the others."""
    lines = records.lines
    cells = grid.cells[lines, value_column]
    values = np.nan_to_num(parse_numbers(cells, grid, lambda record: grid.place(lines[record], value_column)))
    plain_receiver = ~records.receivers.where(_hints_at_total)
    plain_payer = ~records.payers.where(_hints_at_total)
    whole = values[plain_receiver & plain_payer].sum()
    totals = set()
    for side, plain_opposite in ((records.receivers, plain_payer), (records.payers, plain_receiver)):
        for code, label in enumerate(side.labels):
            if not _hints_at_total(label):
                continue
            carried = values[(side.codes == code) & plain_opposite].sum()
            if abs(carried - whole) <= _NEAR_THE_WHOLE * abs(whole):
                totals.add(_shown(label))
    return totals


def _require_labels(grid: Grid, lines: Ints, side: _RecordLabels, column: int) -> None:
    incomplete = side.where(lambda label: "" in label)
    if incomplete.any():
        raise ModelError(
            "E0216",
            f"{grid.place(lines[incomplete.argmax()], column)}: the record has a value but lacks a label",
            help="give every record both of its accounts",
        )


def _refuse_repeats(grid: Grid, records: _Records, layout: LongLayout) -> None:
    repeat = first_repeat(records.receivers.codes * len(records.payers.labels) + records.payers.codes)
    if repeat is None:
        return
    from cgelang.data.national.stacks import refuse_stack

    refuse_stack(grid, layout.header, records.lines, layout.receiver + layout.payer)
    raise ModelError(
        "E0215",
        f"{grid.source} gives {records.cell_name(repeat.second)} twice: "
        f"{grid.row_name(records.lines[repeat.first])} and {grid.row_name(records.lines[repeat.second])}",
        help="remove one of them, or add them up in the file",
    )


def _read_values(grid: Grid, records: _Records, column: int) -> Floats:
    def where(record: int) -> str:
        return f"{grid.place(records.lines[record], column)} ({records.cell_name(record)})"

    cells = grid.cells[records.lines, column]
    values = parse_numbers(cells, grid, where)
    require_numbers(values, cells, where)
    return values
