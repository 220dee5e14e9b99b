"""From national tables to a SAM: find them, pair their sectors, read and verify them, and build the accounts."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from cgelang.data.grid.labels import quote, quoted
from cgelang.data.grid.rectangle import Grid, GridKind
from cgelang.data.grid.types import Sam
from cgelang.data.national.building import build_accounts
from cgelang.data.national.flows import NationalFlows
from cgelang.data.national.identities import broken_identities, closed
from cgelang.data.national.long import read_list
from cgelang.data.national.readings import best_reading
from cgelang.data.national.sectors import SectorName, Sectors, name_of, paired_sectors, symmetric_sectors
from cgelang.data.national.sums import rounding_unit
from cgelang.data.national.table import NationalTable, TableKind, TableLine
from cgelang.data.national.vocabulary import CONSUMERS, INCOMES, Item, is_factor
from cgelang.data.national.wide import parts_of, read_wide
from cgelang.errors import ModelError, did_you_mean, listing, number, plural
from cgelang.support.arrays import Floats
from cgelang.support.limits import DATA_CELLS

_LABELS_SHOWN = 6
_GIVE_SUPPLY = 'give its supply table with supply="FILE", or on another sheet of the workbook'
# Gaps below this share of GDP are floating-point noise, and not worth a note.
_NOISE = 1e-10


def find_tables(grid: Grid, rename: Mapping[str, str]) -> list[NationalTable]:
    """The national tables in a grid: none, one, or several that stand one below another."""
    grid = replace(grid, notes=[])  # what was guessed while looking for a SAM does not apply
    table = read_list(grid, rename)
    if table is None and grid.kind is not GridKind.RECORDS:
        parts = parts_of(grid, rename)
        if len(parts) > 1:
            tables = [found for part in parts if (found := read_wide(part, rename))]
            if len(tables) == len(parts):
                return tables
        table = read_wide(grid, rename)
    return [] if table is None else [table]


def is_surely_sam(sam: Sam) -> bool:
    """Whether a factor both receives and pays, as it does in no input-output table."""
    circulating = sam.values.any(axis=0) & sam.values.any(axis=1)
    names = [sam.accounts[place].rpartition(".")[2] for place in np.flatnonzero(circulating)]
    return any(map(is_factor, names))


def sam_of_tables(tables: Sequence[NationalTable], rename: Mapping[str, str]) -> Sam:
    """The SAM of one symmetric table, or of a use table and a supply table."""
    uses, supply = _choose(tables)
    _require_renamed(tables, rename)
    _refuse_repeated_incomes(uses)
    if supply is None:
        sectors = symmetric_sectors(uses)
        what = f"{uses.source} is a symmetric input-output table of {plural(len(sectors.products), 'sector')}"
    else:
        sectors = paired_sectors(uses, supply)
        counts = f"{plural(len(sectors.products), 'product')} and {len(sectors.industries):,} industries"
        what = f"{uses.source} and {supply.source} are use and supply tables of {counts}"
    _require_sectors(uses, supply, sectors)
    products = [name_of(uses.rows[row]) for row in sectors.products]
    industries = [name_of(uses.columns[column]) for column in sectors.industries]
    DATA_CELLS.enforce((len(products) + len(industries)) ** 2, uses.source)

    flows = best_reading(uses, supply, sectors)
    left_out = _left_out(uses, supply, sectors)
    unit = max(rounding_unit(table.values) for table in tables)
    faults = broken_identities(flows, [name.code for name in products], [name.code for name in industries], unit)
    if faults:
        raise _does_not_add_up(uses, supply, faults, left_out)

    if supply is None:
        industries = products[: len(industries)]
    activities = _accounts("a", industries)
    commodities = _accounts("c", products)
    built = build_accounts(closed(flows), list(activities), list(commodities))
    notes = [f"{what}, from which a SAM was built"]
    notes += [guess for table in tables for guess in table.guesses]
    notes += _verdict(flows)
    if left_out:
        notes.append(f"left out {listing(quoted(left_out), _LABELS_SHOWN)}")
    notes += _incomes_from_final_buyers(uses)
    notes += _unknown_payments(uses, sectors)
    notes += [f"assumed: {assumption}" for assumption in (*sectors.notes, *flows.assumptions, *built.assumptions)]
    described = {**activities, **commodities}
    descriptions = {account: described[account] for account in built.accounts if described.get(account)}
    return Sam(built.accounts, built.values, uses.source, tuple(notes), descriptions)


def _choose(tables: Sequence[NationalTable]) -> tuple[NationalTable, NationalTable | None]:
    """The table of uses, and the supply table if there is one."""
    uses = [table for table in tables if table.kind is TableKind.USES]
    supplies = [table for table in tables if table.kind is TableKind.SUPPLY]
    if not uses:
        raise ModelError(
            "E0226",
            f"{supplies[0].source} is a supply table, which is half of what a SAM is built from",
            help='read the use table, and give this one with supply="FILE", or on another sheet of the workbook',
        )
    for alike in (uses, supplies):
        if len(alike) > 1:
            raise ModelError(
                "E0205",
                "there is more than one input-output, use or supply table to build a SAM from",
                notes=[table.source for table in alike],
                help='choose the table of uses with sheet= or range=; a supply table then comes from supply="FILE"',
            )
    return uses[0], next(iter(supplies), None)


def _require_renamed(tables: Sequence[NationalTable], rename: Mapping[str, str]) -> None:
    for old in rename:
        if not any(old in table.renamed for table in tables):
            known = [name for table in tables for line in (*table.rows, *table.columns) for name in line.names]
            raise ModelError(
                "E0223",
                f"`rename=` names `{old}`, which is not in {tables[0].source}",
                help=did_you_mean(old, known, "the label on the left is the one in the file"),
            )


def _refuse_repeated_incomes(table: NationalTable) -> None:
    """A second row of wages belongs to a second table, such as one of coefficients, and must not be added."""
    labels = [
        line.label for line, row in zip(table.rows, table.values, strict=True) if line.item in INCOMES and row.any()
    ]
    repeated = [label for label in labels if labels.count(label) > 1]
    if repeated:
        raise ModelError(
            "E0205",
            f"{table.source} has a second row {quote(repeated[0])}, and so perhaps a second table",
            help='take in the one that is meant, labels included, as in range="A3:M15"',
        )


def _require_sectors(uses: NationalTable, supply: NationalTable | None, sectors: Sectors) -> None:
    if sectors.products and sectors.industries:
        return
    if supply is None:
        headline = f"{uses.source} is a use table, not a symmetric input-output table: its rows and columns differ"
        raise ModelError("E0226", headline, help=_GIVE_SUPPLY)
    raise ModelError(
        "E0226",
        f"{uses.source} and {supply.source} do not have the same products and industries",
        help="in both, put products down the side and industries along the header, with the same labels",
    )


def _left_out(uses: NationalTable, supply: NationalTable | None, sectors: Sectors) -> list[str]:
    """The labels of the lines with amounts that are not understood, or that have no place in a SAM."""
    labels = _unused(uses.rows, uses.values, [*sectors.products, *sectors.imported])
    labels += _unused(uses.columns, uses.values.T, sectors.industries)
    if supply is not None:
        labels += _unused(supply.rows, supply.values, sectors.supplied)
        labels += _unused(supply.columns, supply.values.T, sectors.suppliers)
    return list(dict.fromkeys(labels))


def _unused(lines: Sequence[TableLine], values: Floats, sectors: Sequence[int]) -> list[str]:
    labels = []
    for place, line in enumerate(lines):
        if line.item in (None, Item.IGNORED) and place not in sectors and values[place].any():
            labels.append(line.label or "a line without a label")
    return labels


def _incomes_from_final_buyers(table: NationalTable) -> list[str]:
    """A note on wages that no industry pays. Both sides of GDP lack them, so no identity would show the loss."""
    rows = [place for place, line in enumerate(table.rows) if line.item in INCOMES]
    columns = [place for place, line in enumerate(table.columns) if line.item in (Item.HOUSEHOLDS, Item.GOVERNMENT)]
    cells = table.values[np.ix_(rows, columns)]
    if not cells.any():
        return []
    row, column = np.argwhere(cells)[0]
    example = f"{number(cells[row, column])} in column {quote(table.columns[columns[column]].label)}"
    return [f"left out of the SAM and of its GDP: incomes that final buyers pay directly, such as {example}"]


def _unknown_payments(table: NationalTable, sectors: Sectors) -> list[str]:
    """A note on each unknown row in which consumers pay something. If it is a tax, both sides of GDP lack it."""
    columns = [place for place, line in enumerate(table.columns) if line.item in CONSUMERS]
    notes = []
    for place, line in enumerate(table.rows):
        paid = table.values[place, columns]
        if line.item is None and place not in (*sectors.products, *sectors.imported) and paid.any():
            amount = number(paid[np.abs(paid).argmax()])
            notes.append(
                f"GDP may be too low: it lacks {quote(line.label)}, in which consumers pay {amount}. "
                f'If that is a tax, add --rename "{line.label}=product taxes", or `rename=` in a model'
            )
    return notes


def _does_not_add_up(
    uses: NationalTable, supply: NationalTable | None, faults: list[str], left_out: list[str]
) -> ModelError:
    headline = f"{uses.source} looks like an input-output table, but does not add up as one"
    remedy = "correct the cells"
    if left_out:
        faults = [*faults, f"not understood, and left out: {listing(quoted(left_out), _LABELS_SHOWN)}"]
        remedy = 'say what a line holds, as in rename={"its label": "exports"}, or correct the cells'
    if supply is None:
        remedy += f"; if it is a use table, {_GIVE_SUPPLY}"
    else:
        headline = f"{uses.source} and {supply.source} look like use and supply tables, but do not add up as such"
    return ModelError("E0227", headline, notes=faults, help=remedy)


def _verdict(flows: NationalFlows) -> list[str]:
    """Notes on how well the identities hold, and on what became of the gaps."""
    gdp = flows.gdp_from_incomes
    if flows.misfit <= _NOISE * gdp:
        return [f"uses equal supply, costs equal output, and GDP is {gdp:,.12g} from both incomes and spending"]
    largest = max(np.abs(flows.costs - flows.output).max(), np.abs(flows.supply - flows.demand).max())
    return [
        f"GDP is {gdp:,.12g} from incomes and {flows.gdp_from_spending:,.12g} from spending, "
        f"and the largest gap in a sector is {number(largest)}",
        "assumed: incomes are right, so output is set to costs, and stock changes take up the gaps",
    ]


def _accounts(mark: str, names: Sequence[SectorName]) -> dict[str, str]:
    """An account for each sector, with a name that needs no quotes in a model, and its description."""
    accounts: dict[str, str] = {}
    for name in names:
        account = mark + "_" + re.sub(r"\W+", "_", name.code).strip("_")
        while account in accounts:
            account += "_"
        accounts[account] = name.description
    return accounts
