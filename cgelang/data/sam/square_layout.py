"""A SAM laid out as a matrix: telling its accounts from totals, checks and what stands around it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cgelang.data.grid.labels import clean, fold, is_check, is_surely_total, is_total, mentions_total, quoted
from cgelang.data.grid.numbers import is_amount, mostly_numbers, parse_numbers, require_numbers
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import account_names, one_sided, respelled
from cgelang.data.sam.header import Header
from cgelang.errors import ModelError, listing

_ROUNDING = 0.02  # how far printed totals may be from the sums of rounded cells


@dataclass
class _Side:
    """The rows, or the columns, with `cells` turned so that each is a row of it."""

    kind: str
    parts: list[tuple[str, ...]]
    names: list[str]
    cells: np.ndarray
    after_gap: np.ndarray
    spots: list[str]

    def __post_init__(self) -> None:
        self.total = np.array([any(map(is_total, parts)) for parts in self.parts], bool)
        self.check = np.array([bool(parts) and is_check(parts[-1]) for parts in self.parts], bool)
        # SUM or TOT with accounts after it is a total only if its numbers say so.
        sure = np.array([any(map(is_surely_total, parts)) for parts in self.parts], bool)
        ordinary = np.array([bool(parts) for parts in self.parts], bool) & ~self.total & ~self.check
        for line in np.flatnonzero(self.total & ~sure):
            self.total[line] = not (ordinary[line:].any() or sure[line:].any())
        self.paired = np.zeros(len(self.parts), bool)
        self.keep = np.zeros(len(self.parts), bool)

    def label(self, line: int | np.integer) -> str:
        return ".".join(self.parts[line])


def read_square(grid: Grid, header: Header, rename: Mapping[str, str]) -> Sam:
    top, left = header.top, header.left
    body = grid.cells[top:, left:]
    header.rows, header.columns = respelled(grid, header.rows, header.columns)
    labels = ([".".join(parts) for parts in side] for side in (header.rows, header.columns))
    row_names, column_names = account_names(grid, next(labels), next(labels), rename)
    row_spots = [grid.row_name(top + row) for row in range(len(body))]
    column_spots = [grid.spot(header.last_row, left + column) for column in range(body.shape[1])]
    rows = _Side("row", header.rows, row_names, body, grid.after_gap[top:], row_spots)
    columns = _Side("column", header.columns, column_names, body.T, grid.beside_gap[left:], column_spots)
    totals = {side.names[line] for side in (rows, columns) for line in np.flatnonzero(side.total)}
    for side, other in ((rows, columns), (columns, rows)):
        partners = set(other.names) - {""}
        side.total = np.array([name in totals for name in side.names], bool)
        side.paired = np.array([name in partners for name in side.names], bool) & ~side.total
        side.keep[: _end(side)] = True
        side.keep &= ~side.total
    for side, other in ((rows, columns), (columns, rows)):
        kept = {other.names[line] for line in np.flatnonzero(other.keep)}
        side.keep &= ~side.check | np.array([name in kept for name in side.names], bool)
    _refuse_second_table(grid, header, rows, columns)
    grid.refuse_long_lines(header.last_row, top + np.flatnonzero(rows.keep))
    for side, other in ((rows, columns), (columns, rows)):
        for line in np.flatnonzero(side.keep & ~side.paired):
            cells = side.cells[line, other.keep & other.paired]
            side.keep[line] = any(map(is_amount, cells[cells != ""])) and mostly_numbers(cells) and not side.check[line]

    def where(flat: int, lines: np.ndarray, fields: np.ndarray) -> str:
        row, column = lines[flat // len(fields)], fields[flat % len(fields)]
        return f"{grid.place(top + row, left + column)} (row `{rows.label(row)}`, column `{columns.label(column)}`)"

    lines, fields = np.flatnonzero(rows.keep), np.flatnonzero(columns.keep)
    values = np.zeros(body.shape)
    parsed = parse_numbers(body[np.ix_(lines, fields)].ravel(), grid, lambda flat: where(flat, lines, fields))
    values[np.ix_(lines, fields)] = parsed.reshape(len(lines), len(fields))
    _drop_sums(rows, columns, np.nan_to_num(values))
    lines, fields = np.flatnonzero(rows.keep), np.flatnonzero(columns.keep)
    block = np.ix_(lines, fields)
    _require_pairs(grid, rows, columns, np.nan_to_num(values))
    require_numbers(values[block].ravel(), body[block].ravel(), lambda flat: where(flat, lines, fields))
    _note_omissions(grid, rows, columns)

    accounts = {name: place for place, name in enumerate(dict.fromkeys(row_names[line] for line in lines))}
    matrix = np.zeros((len(accounts), len(accounts)))
    places = [accounts[row_names[line]] for line in lines], [accounts[column_names[field]] for field in fields]
    np.add.at(matrix, np.ix_(*places), values[block])
    texts = header.descriptions
    descriptions = {row_names[line]: texts[line] for line in lines if texts and texts[line]}
    return Sam(tuple(accounts), matrix, grid.source, grid.guesses, descriptions, grid.precision)


def _end(side: _Side) -> int:
    """Where the table stops: at its grand total, or else at the first gap or check after its last account."""
    firsts = {side.label(line): line for line in reversed(np.flatnonzero(side.paired & ~side.check).tolist())}
    accounts = np.array(sorted(firsts.values()), int)
    if not len(accounts):
        return len(side.names)
    totals = np.flatnonzero(side.total)
    last = int(accounts[-1])
    # A line or two after the last total are checks, whatever they are called, even on both sides.
    for total in totals[totals < last][-1:] if totals.max(initial=0) < last else ():
        if (accounts > total).sum() <= 2 < (accounts < total).sum() and len(totals) == 1:
            return int(total)
    for line in range(last + 1, len(side.names)):
        if (
            side.total[line]
            or side.after_gap[line]
            or not side.names[line]
            or (side.check[line] and not side.paired[line])
        ):
            return line
    return len(side.names)


def _refuse_second_table(grid: Grid, header: Header, rows: _Side, columns: _Side) -> None:
    for side, other, labels in (
        (rows, columns, grid.cells[header.last_row, header.left :]),
        (columns, rows, grid.cells[header.top :, header.left - 1]),
    ):
        sample = np.flatnonzero(other.keep & other.paired & (labels != ""))[:10]
        if len(sample) < 2:
            continue
        again = np.flatnonzero((side.cells[:, sample] == labels[sample]).all(axis=1))
        if len(again) and not mostly_numbers(labels[sample]) and side.paired[again[0] :].sum() >= 0.8 * len(sample):
            raise ModelError(
                "E0205",
                f"{grid.source} has a second table with the same accounts, from {side.spots[again[0]]} on",
                help='take in the one that is meant, labels included, as in range="A3:M15"',
            )


def _sums(side: _Side, other: _Side, values: np.ndarray) -> np.ndarray:
    """Which lines add up those before them: all of them or, if the label says so or is blank, the latest few."""
    fields = np.flatnonzero(other.keep & other.paired)
    block, names = values[:, fields], np.array(other.names, object)[fields]
    found = np.zeros(len(block), bool)
    running = [np.zeros(len(fields))]
    for line in np.flatnonzero(side.keep):
        hinted = not side.names[line] or mentions_total(side.label(line))
        own = names == side.names[line]  # the corner of two totals may be blank
        cells = block[line, ~own]
        slack = _ROUNDING * np.abs(cells).sum()
        starts = running[:-1][:1] + running[-300:-1] if hinted else running[:-3][:1]
        found[line] = slack > 0 and any(np.abs((running[-1] - start)[~own] - cells).sum() <= slack for start in starts)
        if found[line] and side.paired[line] and not hinted:
            # In a symmetric toy economy a real account can equal such a sum. A total varies, or adds itself up.
            found[line] = len(set(cells.tolist()) - {0}) > 2 or abs(block[line, own].sum() - cells.sum()) <= slack
        if not found[line] or (side.paired[line] and not hinted):
            running.append(running[-1] + block[line])
    return found


def _drop_sums(rows: _Side, columns: _Side, values: np.ndarray) -> None:
    """Leave out totals under any other name. One that has a partner must be a sum on both sides."""
    sums = _sums(rows, columns, values), _sums(columns, rows, values.T)
    names = [
        {side.names[line] for line in np.flatnonzero(found)} for side, found in zip((rows, columns), sums, strict=True)
    ]
    for side, found, partners in zip((rows, columns), sums, reversed(names), strict=True):
        kept = np.flatnonzero(side.keep)
        for line in np.flatnonzero(found):
            named = mentions_total(side.label(line)) or not side.names[line]
            grand = any(map(is_total, side.parts[line]))
            closes = (kept > line).sum() <= 2
            if (named or closes) and (not side.paired[line] or side.names[line] in partners):
                side.keep[line] = False
                if closes:
                    side.keep[line:] &= side.paired[line:] & ~side.check[line:] & (named and not grand)
        for line in kept[-1:]:
            if not side.paired[line] and mentions_total(side.label(line)):
                side.keep[line] = False


def _require_pairs(grid: Grid, rows: _Side, columns: _Side, values: np.ndarray) -> None:
    lone: list[dict[int, float]] = []
    for side, other, amounts in ((rows, columns, values), (columns, rows, values.T)):
        seen: dict[str, int] = {}
        for line in np.flatnonzero(side.keep).tolist():
            label = side.label(line)
            if not label:
                raise ModelError(
                    "E0216",
                    f"{grid.source}, {side.spots[line]}: the {side.kind} has values but no label",
                    help="give it its account's label, or remove it",
                )
            if seen.setdefault(label, line) != line:
                raise ModelError(
                    "E0215",
                    f"{grid.source} has two {side.kind}s `{label}`: {side.spots[seen[label]]} and {side.spots[line]}",
                    help="give each account its own label, or a level of group labels on both sides",
                )
        partners = {other.names[line] for line in np.flatnonzero(other.keep)}
        lone.append(
            {line: amounts[line, other.keep].sum() for line in seen.values() if side.names[line] not in partners}
        )
    for side, other, mine, theirs in ((rows, columns, lone[0], lone[1]), (columns, rows, lone[1], lone[0])):
        for line, amount in mine.items():
            nearest = sorted(theirs, key=lambda partner: abs(theirs[partner] - amount))
            place = f"{grid.source}, {side.spots[line]}"
            raise one_sided(place, side.label(line), side is rows, [other.label(partner) for partner in nearest])


def _note_omissions(grid: Grid, rows: _Side, columns: _Side) -> None:
    omitted: dict[str, str] = {}
    for side in (rows, columns):
        for line in np.flatnonzero(~side.keep):
            if side.names[line]:
                omitted.setdefault(fold(side.label(line)), quoted([clean(side.label(line))])[0])
            elif (side.cells[line] != "").any():
                omitted[side.kind + " "] = f"unlabelled {side.kind}s"
    if omitted:
        grid.guess(f"left out {listing(omitted.values(), 5)}")
