"""Which lines of the tables are the products and the industries, and which line belongs with which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

from cgelang.data.grid.labels import fold, quote
from cgelang.data.national.table import NationalTable, TableLine, places_of
from cgelang.data.national.vocabulary import Item
from cgelang.errors import ModelError

# The OECD heads an industry D01 and its row TTL_01. Eurostat's D35 is a code in itself.
_INDUSTRY_MARK = re.compile(r"^D(?=\d\d)")
# Eurostat's mark of a product, and the marks of a row's origin.
_PREFIX = re.compile(r"^(?:(?:CPA|TTL|DOM|IMP)_|(?i:imported |domestic |imports of ))")
_IMPORTED = re.compile(r"IMP_|(?i:imported |imports of )")
_CODE_AND_NAME = re.compile(r"(\w+): +(.+)")


class SectorName(NamedTuple):
    """A product or an industry as the SAM will name and describe it."""

    code: str
    description: str


@dataclass
class Sectors:
    """The places of the products and the industries in the table of uses, and in the supply table if there is one."""

    products: list[int]
    industries: list[int]
    supplied: list[int] = field(default_factory=list)  # the supply table's row for each product
    suppliers: list[int] = field(default_factory=list)  # and its column for each industry
    imported: dict[int, int] = field(default_factory=dict)  # for each row of a block of imports, the product's number
    notes: list[str] = field(default_factory=list)


def name_of(line: TableLine) -> SectorName:
    """A line's code, which is a number only if it has no better, and its longest label as the description."""
    names = _spellings(line)
    codes = [name for name in names if not name.isdigit() and " " not in name]
    code = min(codes or names, key=len)
    longest = max(names, key=len)
    return SectorName(code, "" if longest == code else longest)


def _spellings(line: TableLine) -> list[str]:
    names: list[str] = []
    for name in line.names:
        coded = _CODE_AND_NAME.fullmatch(name)
        names += coded.groups() if coded else [name]
    return [_PREFIX.sub("", name) or name for name in names]


def _keys(line: TableLine) -> list[str]:
    """What a partner of the line would be labelled. Running numbers come last, since the sides may count apart."""
    names = _spellings(line)
    names += [_INDUSTRY_MARK.sub("", name) for name in names]
    return sorted(map(fold, names), key=str.isdigit)


def _unknown(lines: Sequence[TableLine]) -> list[int]:
    return [place for place in places_of(lines, None) if lines[place].names]


def _partners(lines: Sequence[TableLine], others: Sequence[TableLine], among: Sequence[int]) -> dict[int, int]:
    """For each line that may be a sector, the first of the other lines that shares a label with it."""
    place_of: dict[str, int] = {}
    for place in among:
        for key in _keys(others[place]):
            place_of.setdefault(key, place)
    partners = {}
    for place in _unknown(lines):
        matches = [place_of[key] for key in _keys(lines[place]) if key in place_of]
        if matches:
            partners[place] = matches[0]
    return partners


def _leading(lines: Sequence[TableLine]) -> list[int]:
    """The lines before the first that is known to be no sector."""
    places = takewhile(lambda place: lines[place].item is None, range(len(lines)))
    return [place for place in places if lines[place].names]


def symmetric_sectors(table: NationalTable) -> Sectors:
    """The sectors of a symmetric table. Product k is made by industry k; any products beyond are only imported."""
    column_of = _partners(table.rows, table.columns, _unknown(table.columns))
    notes = []
    rows = _leading(table.rows)
    columns = _leading(table.columns)
    if len(rows) == len(columns):
        in_order = dict(zip(rows, columns, strict=True))
        unmatched = [row for row in rows if row not in column_of]
        if unmatched and all(column_of.get(row, column) == column for row, column in in_order.items()):
            example = f"{quote(table.columns[in_order[unmatched[0]]].label)} is {quote(table.rows[unmatched[0]].label)}"
            notes.append(f"the columns are in the order of the rows ({example})")
            again = _partners(table.rows, table.rows, rows)
            column_of = {row: in_order[first] for row, first in again.items()}
    sectors = Sectors([], [], notes=notes)
    for row in sorted(column_of, key=lambda row: bool(_IMPORTED.match(table.rows[row].label))):
        if column_of[row] in sectors.industries:
            _add_imported(table, sectors, row, sectors.industries.index(column_of[row]))
        else:
            sectors.products.append(row)
            sectors.industries.append(column_of[row])
    imports = table.values[:, places_of(table.columns, Item.IMPORTS)]
    sectors.products += [row for row in _unknown(table.rows) if row not in column_of and imports[row].any()]
    return sectors


def _add_imported(table: NationalTable, sectors: Sectors, row: int, product: int) -> None:
    if product in sectors.imported.values():
        raise ModelError(
            "E0215",
            f"{table.source} has more than two rows for {quote(table.rows[row].label)}",
            help="a product has one row, or one for home output and one for imports; take in one table with range=",
        )
    sectors.imported[row] = product


def paired_sectors(uses: NationalTable, supply: NationalTable) -> Sectors:
    """The products and the industries that a use table and a supply table have in common."""
    supplied = _partners(uses.rows, supply.rows, _unknown(supply.rows))
    suppliers = _partners(uses.columns, supply.columns, _unknown(supply.columns))
    for partners, lines in ((supplied, uses.rows), (suppliers, uses.columns)):
        seen = set()
        for place, partner in partners.items():
            if partner in seen:
                raise ModelError(
                    "E0215",
                    f"{uses.source} has {quote(lines[place].label)} twice",
                    help="give each product one row, with its imports, and each industry one column",
                )
            seen.add(partner)
    return Sectors(list(supplied), list(suppliers), list(supplied.values()), list(suppliers.values()))
