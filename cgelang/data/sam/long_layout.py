"""A SAM laid out as a list: the row's label, the column's label and the value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cgelang.data.grid.labels import clean, factorize, first_repeat, is_surely_total, mentions_total, quoted
from cgelang.data.grid.numbers import is_number, mostly_numbers, parse_numbers, require_numbers
from cgelang.data.grid.rectangle import Grid
from cgelang.data.grid.types import Sam
from cgelang.data.sam.accounts import account_names, respelled
from cgelang.data.tables.header import HEADER_SEARCH, note_titles
from cgelang.errors import ModelError, listing
from cgelang.support.limits import DATA_CELLS

_RECEIVES = re.compile(
    r"\b(?:rows?|r|to|receiv\w*|recipients?|receipts?|payee|incomes?|revenues?|sellers?|suppliers?|"
    r"satır|alan|gelir\w*|fila|ingresos?|recibe|ligne|recettes?|receitas?)\b"
)
_PAYS = re.compile(
    r"\b(?:cols?|columns?|c|from|pay(?:ers?|ing|s|ments?)|spend\w*|expen\w*|outlays?|buyers?|purchasers?|"
    r"sütun|ödeyen|harcama\w*|gider\w*|columna|gastos?|paga(?:dor)?|colonne|dépenses?|despesas?)\b"
)
_VALUES = re.compile(r"\b(?:values?|val|amount|değer|valor)\b")


def _says(words: re.Pattern[str], heading: object) -> bool:
    return bool(words.search(clean(heading).lower().replace("_", " ")))


@dataclass
class Listing:
    header: int  # or the first record, if there is none
    start: int
    rows: list[int]  # the columns that hold the receiving account
    columns: list[int]
    value: int
    described: int | None = None  # the column that describes the receiving account


def find_listing(grid: Grid) -> Listing | None:
    cells, width = grid.cells, grid.cells.shape[1]
    if grid.kind == "records":
        depth = (width - 1) // 2
        if not depth or width % 2 == 0:
            return None
        return Listing(0, 1, list(range(depth)), list(range(depth, 2 * depth)), width - 1)
    if not 3 <= width <= 16:
        return None
    sample = cells[:: max(1, len(cells) // 3000)]
    numeric = [
        c for c in range(width) if mostly_numbers(sample[len(sample) // 4 :, c]) and any(map(is_number, sample[:, c]))
    ]
    for numerals in (False, True):
        for depth in (3, 2, 1):
            for first in range(width - 2 * depth + 1):
                keys = list(range(first, first + 2 * depth))
                values = [c for c in numeric if c not in keys]
                if values and (numerals or set(keys).isdisjoint(numeric)) and _same_accounts(sample, keys):
                    return _oriented(grid, keys[:depth], keys[depth:], values)
    return None


def _same_accounts(sample: np.ndarray, keys: list[int]) -> bool:
    depth = len(keys) // 2
    records = [[clean(cell).lower() for cell in record] for record in sample[:, keys] if (record != "").all()]
    pairs = [(tuple(record[:depth]), tuple(record[depth:])) for record in records]
    rows, columns = {row for row, _ in pairs}, {column for _, column in pairs}
    return 2 * len(rows & columns) >= min(len(rows), len(columns)) > 1 and 2 * sum(r != c for r, c in pairs) >= len(
        rows
    )


def _oriented(grid: Grid, rows: list[int], columns: list[int], values: list[int]) -> Listing:
    """Find where the records start, and let their header say which side is which."""
    top = grid.cells[:HEADER_SEARCH]
    full = (top[:, rows + columns] != "").all(axis=1)
    start = next((r for r in np.flatnonzero(full).tolist() if any(map(is_number, top[r, values]))), 0)
    accounts = set(grid.cells[start:, rows[-1]].tolist()) | set(grid.cells[start:, columns[-1]].tolist())
    # A first record with a faulty value is not a header, nor is a header with a year in it a record.
    while start and top[start - 1, rows[-1]] in accounts and top[start - 1, columns[-1]] in accounts:
        start -= 1
    below = set(grid.cells[start + 1 :, [rows[-1], columns[-1]]].ravel().tolist())
    heads = top[start, [rows[-1], columns[-1]]].tolist()
    if below.isdisjoint(heads) and all(_says(_RECEIVES, cell) or _says(_PAYS, cell) for cell in heads):
        start += 1
    header = next((r for r in reversed(range(start)) if full[r] or top[r, values[-1]] != ""), None)
    names = [""] * top.shape[1] if header is None else grid.row(header)
    note_titles(grid, header or 0)
    if len(values) > 1:
        named = [c for c in values if _says(_VALUES, names[c])]
        if len(named) != 1:
            raise ModelError(
                "E0213",
                f"{grid.source} has more than one column of values: "
                + listing(f"`{names[c]}`" if names[c] else grid.spot(start, c) for c in values),
                help="head the right one `value`, or take in only the labels and that column with range=",
            )
        values = named
    first, second = names[rows[-1]], names[columns[-1]]
    # One telling heading is enough, unless it is a mere letter.
    turned = [_says(_PAYS, first), _says(_RECEIVES, second)]
    usual = _says(_RECEIVES, first) or _says(_PAYS, second)
    if all(turned) or (any(turned) and not usual and min(len(first), len(second)) > 1):
        rows, columns = columns, rows
        grid.guess(f"`{second}` receives from `{first}`")
    elif first and second and not (_says(_RECEIVES, first) and _says(_PAYS, second)):
        grid.guess(f"`{first}` receives from `{second}`")
    layout = Listing(start if header is None else header, start, rows, columns, values[0])
    return _with_codes(grid, layout) if len(rows) == 2 else layout


def _with_codes(grid: Grid, layout: Listing) -> Listing:
    """Two columns for an account may be its code and its name, and not two levels."""
    pairs = {tuple(map(clean, pair)) for pair in set(map(tuple, grid.cells[layout.start :, layout.rows].tolist()))}
    levels = [set(level) for level in zip(*pairs, strict=True)]
    code = min((0, 1), key=lambda level: (-len(levels[level]), sum(map(len, levels[level]))))
    if len(levels[code]) < len(pairs) or len(levels[1 - code]) < 0.9 * len(pairs):
        return layout
    grid.guess(f"the labels are in column {grid.columns[layout.rows[code]] + 1}, beside their descriptions")
    return replace(layout, rows=[layout.rows[code]], columns=[layout.columns[code]], described=layout.rows[1 - code])


def _labels(cells: np.ndarray) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The distinct labels of one side, in parts, and each record's place among them."""
    names, codes = factorize(cells[:, 0])
    labels: list[tuple[str, ...]] = [(name,) for name in names]
    for level in range(1, cells.shape[1]):
        names, inner = factorize(cells[:, level])
        pairs, firsts, inverse = np.unique(codes * len(names) + inner, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        labels = [(*labels[pair // len(names)], names[pair % len(names)]) for pair in pairs[order].tolist()]
        codes = np.argsort(order)[inverse]
    return labels, codes


def _without_totals(
    grid: Grid, sides: list[tuple[list[tuple[str, ...]], np.ndarray]], lines: np.ndarray, column: int
) -> np.ndarray:
    """Which records are not totals. A label that only hints at one must also carry as much as all the others."""
    names = [[".".join(filter(None, parts)) for parts in labels] for labels, _ in sides]
    sure = [np.array([any(map(is_surely_total, parts)) for parts in labels], bool) for labels, _ in sides]
    hints = [np.array([mentions_total(name) for name in side], bool) for side in names]
    codes = [side[1] for side in sides]
    totals = {names[side][k] for side in (0, 1) for k in np.flatnonzero(sure[side])}
    if any((hint & ~certain).any() for hint, certain in zip(hints, sure, strict=True)):
        values = np.nan_to_num(parse_numbers(grid.cells[lines, column], grid, lambda k: grid.place(lines[k], column)))
        whole = values[~(hints[0][codes[0]] | hints[1][codes[1]])].sum()
        for side in (0, 1):
            for k in np.flatnonzero(hints[side]):
                carried = values[(codes[side] == k) & ~hints[1 - side][codes[1 - side]]].sum()
                if abs(carried - whole) <= 0.1 * abs(whole):
                    totals.add(names[side][k])
    if totals:
        grid.guess(f"left out {listing(quoted(sorted(totals)), 5)}")
    dropped = [np.array([name in totals for name in side], bool) for side in names]
    return ~(dropped[0][codes[0]] | dropped[1][codes[1]])


def read_long(grid: Grid, layout: Listing, rename: Mapping[str, str]) -> Sam:
    lines = np.arange(layout.start, len(grid.cells))
    lines = lines[grid.cells[lines, layout.value] != ""]
    if grid.kind != "records":
        grid.guess("long form")
    grid.refuse_long_lines(layout.header, lines)
    sides = [_labels(grid.cells[np.ix_(lines, keys)]) for keys in (layout.rows, layout.columns)]
    for side, spelled in enumerate(respelled(grid, sides[0][0], sides[1][0])):
        places = {parts: place for place, parts in enumerate(dict.fromkeys(spelled))}
        sides[side] = list(places), np.array([places[parts] for parts in spelled], int)[sides[side][1]]
    keep = _without_totals(grid, sides, lines, layout.value)
    for (labels, codes), keys in zip(sides, (layout.rows, layout.columns), strict=True):
        blank = keep & np.array([not all(parts) for parts in labels], bool)[codes]
        if blank.any():
            raise ModelError(
                "E0216",
                f"{grid.place(lines[blank.argmax()], keys[0])}: the record has a value but lacks a label",
                help="give every record both of its accounts",
            )
    lines, row_codes, column_codes = lines[keep], sides[0][1][keep], sides[1][1][keep]
    row_labels, column_labels = ([".".join(parts) for parts in labels] for labels, _ in sides)

    def cell(k: int) -> str:
        return f"row `{row_labels[row_codes[k]]}`, column `{column_labels[column_codes[k]]}`"

    def where(k: int) -> str:
        return f"{grid.place(lines[k], layout.value)} ({cell(k)})"

    if repeat := first_repeat(row_codes * len(column_labels) + column_codes):
        one, other = repeat
        raise ModelError(
            "E0215",
            f"{grid.source} gives {cell(other)} twice: {grid.row_name(lines[one])} and {grid.row_name(lines[other])}",
            help="remove one of them, or add them up in the file",
        )
    cells = grid.cells[lines, layout.value]
    values = parse_numbers(cells, grid, where)
    require_numbers(values, cells, where)
    row_names, column_names = account_names(grid, row_labels, column_labels, rename)
    used = [row_names[k] for k in np.unique(row_codes)] + [column_names[k] for k in np.unique(column_codes)]
    accounts = {name: place for place, name in enumerate(dict.fromkeys(used))}
    DATA_CELLS.enforce(len(accounts) ** 2, grid.source)
    down, along = (np.array([accounts.get(name, -1) for name in names], int) for names in (row_names, column_names))
    matrix = np.zeros((len(accounts), len(accounts)))
    np.add.at(matrix, (down[row_codes], along[column_codes]), values)
    firsts = zip(*np.unique(row_codes, return_index=True), strict=True) if layout.described is not None else ()
    descriptions = {row_names[code]: clean(grid.cells[lines[k], layout.described]) for code, k in firsts}
    return Sam(tuple(accounts), matrix, grid.source, grid.guesses, descriptions, grid.precision)
