"""Random economies, written out as statistics offices do, come back as the SAM that they stand for."""

import csv
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import openpyxl
import pytest

import cgelang
from cgelang.data import read_sam, write_sam
from cgelang.errors import ModelError

SEEDS = range(6)
EUROSTAT = ["P3_S14", "P3_S13", "P51G", "P5M", "P6"]
OECD = ["HFCE", "GGFC", "GFCF", "INVNT", "EXPO"]
WORDS = ["Households", "Government", "Gross fixed capital formation", "Changes in inventories", "Exports (fob)"]
BUYERS = ["households", "government", "saving", "stock_changes"]


@dataclass
class Economy:
    """Whole numbers that meet every identity. The columns of `home` and `foreign` are industries, then final uses."""

    codes: list
    home: np.ndarray
    foreign: np.ndarray
    taxes: np.ndarray
    other_taxes: np.ndarray
    wages: np.ndarray

    def __post_init__(self):
        self.n = len(self.codes)
        self.uses = self.home + self.foreign
        self.output = self.home.sum(axis=1)
        self.imports = self.foreign.sum(axis=1)
        self.value_added = self.output - (self.uses.sum(axis=0) + self.taxes)[: self.n]
        self.surplus = self.value_added - self.wages - self.other_taxes
        self.gdp = (self.uses.sum(axis=0) + self.taxes)[self.n :].sum() - self.imports.sum()


def economy(seed):
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 8))
    home = np.hstack([random.integers(5, 60, (n, n)), random.integers(300, 900, (n, 5))])
    home[:, -2] = random.integers(-20, 20, n)
    foreign = random.integers(1, 25, home.shape)
    taxes = np.concatenate([random.integers(1, 30, n + 3), [0, 0]])
    codes = [f"{10 + 3 * k}" for k in range(n)]
    return Economy(codes, home, foreign, taxes, random.integers(-9, 30, n), random.integers(100, 400, n))


def lines(labels, block):
    return [[label, *row] for label, row in zip(labels, block, strict=True)]


def eurostat(e):
    """With totals beside their parts, and imports as a row."""
    labels = [f"CPA_{code}" for code in e.codes]

    def widened(row):
        hh, gov, fixed, stocks, exports = row[e.n :]
        parts = [exports // 3, exports - exports // 3, exports // 2, exports - exports // 2]
        return [*row[: e.n], sum(row[: e.n]), hh - 1, 1, gov, hh + gov, fixed, stocks, fixed + stocks, *parts, sum(row)]

    finals = ["P3_S14", "P3_S15", "P3_S13", "P3", "P51G", "P5M", "P5", "P6_B0", "P6_D0", "P6_U2", "P6_U3", "TU"]
    rows = [["", *labels, "TOTAL", *finals]]
    rows[0][-5:-5] = ["P6"]
    for row in lines([*labels, "TOTAL", "D21X31"], map(widened, [*e.uses, e.uses.sum(axis=0), e.taxes])):
        rows.append([*row[:-5], row[-5] + row[-4], *row[-5:]])
    incomes = [e.wages, e.wages - 9, e.other_taxes, e.surplus // 4, e.surplus - e.surplus // 4, e.surplus]
    totals = [e.value_added, e.output, e.imports - 2, np.full(e.n, 2), e.imports, e.output + e.imports]
    names = ["D1", "D11", "D29X39", "P51C", "B2A3N", "B2A3G", "B1G", "P1", "P7_B0", "P7_D0", "P7", "TS_BP"]
    return rows + lines(names, incomes + totals)


def incomes(e):
    names = ["Compensation of employees", "Other taxes less subsidies on production", "Operating surplus, gross"]
    return lines([*names, "Output at basic prices"], [e.wages, e.other_taxes, e.surplus, e.output])


def oecd(e):
    rows = [["", *(f"D{code}" for code in e.codes), *OECD, "IMPO"]]
    rows += lines([f"TTL_{code}" for code in e.codes], np.column_stack([e.uses, -e.imports]))
    names = ["TXS_INT_FNL", "LABR", "OTXS", "GOPS", "VALU", "OUTPUT"]
    return rows + lines(names, [e.taxes, e.wages, e.other_taxes, e.surplus, e.value_added, e.output])


def oecd_blocks(e):
    rows = [["", *(f"D{code}" for code in e.codes), *OECD]]
    rows += lines([f"IMP_{code}" for code in e.codes], e.foreign) + lines([f"DOM_{code}" for code in e.codes], e.home)
    return [*rows, ["TXS_INT_FNL", *e.taxes], *incomes(e)]


def printed_blocks(e):
    """With a title, headings of sections, and a footnote."""
    rows = [["Table 4. Input-output table"], ["", *e.codes, *WORDS], ["Domestic"], *lines(e.codes, e.home)]
    rows += [["Imports"], *lines(e.codes, e.foreign), ["Taxes less subsidies on products", *e.taxes]]
    return [*rows, *incomes(e), ["Employment", *(e.wages * 7)], ["Source: the office"]]


def codes_and_names(e):
    """Two rows of headings and two columns of labels, and imports as a positive column."""
    names = [f"Making of {code}" for code in e.codes]
    rows = [["", "", *e.codes, *EUROSTAT, "P7"], ["Code", "Product", *names, *WORDS, "Imports"]]
    rows += [[code, name, *row, m] for code, name, row, m in zip(e.codes, names, e.uses, e.imports, strict=True)]
    return rows + [["", *row] for row in [["Taxes less subsidies on products", *e.taxes], *incomes(e)]]


def as_list(table, *tags):
    return [[*tags, top, row[0], cell] for row in table[1:] for top, cell in zip(table[0][1:], row[1:], strict=False)]


def eurostat_list(e):
    return [["unit", "induse", "prod_na", "OBS_VALUE"], *sorted(as_list(eurostat(e), "MIO_EUR"))]


@pytest.fixture
def save(tmp_path):
    def save(rows, name="table.csv"):
        with open(tmp_path / name, "w", newline="") as file:
            csv.writer(file).writerows(rows)
        return tmp_path / name

    return save


def block(sam, rows, columns):
    return sam.values[np.ix_([sam.accounts.index(r) for r in rows], [sam.accounts.index(c) for c in columns])]


def named(mark, e):
    return [f"{mark}_{code}" for code in e.codes]


def gdp_of(sam):
    incomes = [k for k, name in enumerate(sam.accounts) if name in ("labour", "capital") or name.endswith("taxes")]
    return sam.receipts[incomes].sum()


def refusal(*arguments, **options):
    with pytest.raises(ModelError) as caught:
        read_sam(*arguments, **options)
    return caught.value


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("layout", [eurostat, eurostat_list, oecd, oecd_blocks, printed_blocks, codes_and_names])
def test_each_layout_gives_the_economy(layout, seed, save):
    e = economy(seed)
    sam = read_sam(save(layout(e)), tolerance=1e-12)
    activities, commodities = named("a", e), named("c", e)
    assert "symmetric input-output table" in sam.guesses[0]
    assert (block(sam, commodities, [*activities, *BUYERS, "world"]) == e.uses).all()
    assert (block(sam, activities, commodities) == np.diag(e.output)).all()
    assert (block(sam, ["world"], commodities) == e.imports).all()
    assert (
        block(sam, ["labour", "capital", "production_taxes"], activities) == [e.wages, e.surplus, e.other_taxes]
    ).all()
    assert (block(sam, ["product_taxes"], [*activities, *BUYERS[:3]]) == e.taxes[:-2]).all()
    assert gdp_of(sam) == e.gdp


@pytest.mark.parametrize("seed", SEEDS)
def test_a_row_of_imports_by_buyer_keeps_what_each_buyer_spends(seed, save):
    e = economy(seed)
    rows = [["", *e.codes, *WORDS], *lines(e.codes, e.home), ["Imports", *e.foreign.sum(axis=0)], ["D21X31", *e.taxes]]
    sam = read_sam(save(rows + incomes(e)), tolerance=1e-12)
    bought = block(sam, named("c", e), [*named("a", e), *BUYERS, "world"])
    assert bought.sum(axis=0) == pytest.approx(e.uses.sum(axis=0))
    assert block(sam, named("a", e), named("c", e)).sum(axis=1) == pytest.approx(e.output)
    assert any("by buyer" in note for note in sam.guesses)


@pytest.mark.parametrize(("output", "meaning", "made"), [([80, 90], "by product", 80), ([90, 110], "by buyer", 90)])
def test_output_tells_what_a_row_of_imports_means(output, meaning, made, save):
    rows = [["", "x", "y", "Households", "Exports"], ["x", 10, 20, 50, 10], ["y", 30, 10, 50, 20], ["Imports", 10, 20]]
    sam = read_sam(save([*rows, ["Value added", 40, 60], ["Output", *output]]))
    assert any(meaning in note for note in sam.guesses)
    assert block(sam, ["a_x"], ["c_x"]) == made


@pytest.mark.parametrize("seed", SEEDS)
def test_rounding_is_closed_and_gdp_is_kept(seed, save):
    e = economy(seed)
    rows = [[cell if isinstance(cell, str) else round(cell / 7, 1) for cell in row] for row in oecd(e)]
    sam = read_sam(save(rows), tolerance=1e-12)
    assert gdp_of(sam) == pytest.approx(sum(sum(row[1:]) for row in rows[-6:-2]), rel=1e-12)
    assert any("stock changes take up the gaps" in note for note in sam.guesses)


def test_taxes_paid_abroad_are_imports_and_taxes_on_exports_are_in_gdp(save):
    rows = [
        ["", "D01", "D02", "HFCE", "EXPO", "IMPO"],
        ["TTL_01", 10, 20, 50, 30, -10],
        ["TTL_02", 30, 10, 60, 10, -20],
    ]
    rows += [["TXS_IMP_FNL", 2, 3, 0, 0, -5], ["TXS_INT_FNL", 1, 2, 6, 4, 0], ["VALU", 57, 55], ["OUTPUT", 100, 90]]
    sam = read_sam(save(rows), tolerance=1e-12)
    assert block(sam, ["world"], ["c_01", "c_02"]).sum() == pytest.approx(35)
    assert block(sam, ["export_taxes"], ["c_01", "c_02"]).tolist() == [[3, 1]]
    assert gdp_of(sam) + block(sam, ["households"], ["value_added"]) == pytest.approx(125)


def supply_and_use(seed):
    """A pair with one product more than there are industries, and the cells that its SAM must have."""
    random = np.random.default_rng(seed)
    n = int(random.integers(2, 6))
    products = [f"P{k + 1}" for k in range(n + 1)]
    industries = [f"I{k + 1}" for k in range(n)]
    make = random.integers(0, 50, (n + 1, n)) + 900 * np.eye(n + 1, n, dtype=int)
    imports, margins, taxes = random.integers(400, 500, n + 1), *random.integers(1, 40, (2, n + 1))
    margins[0] -= margins.sum()
    total = make.sum(axis=1) + imports + margins + taxes
    uses = random.integers(1, 40, (n + 1, n + 5))
    uses[:, n] += total - uses.sum(axis=1)
    added = make.sum(axis=0) - uses[:, :n].sum(axis=0)
    supply = [["", *industries, "Total", "P7", "OTTM", "D21X31", "TS_PP"]]
    supply += lines(products, np.column_stack([make, make.sum(axis=1), imports, margins, taxes, total]))[::-1]
    use = [["", *industries, *WORDS], *lines(products, uses), ["D1", *(added // 2)], ["B1G", *added]]
    activities, commodities = [f"a_{name}" for name in industries], [f"c_{name}" for name in products]
    cells = [
        (activities, commodities, make.T),
        (commodities, [*activities, *BUYERS, "world"], uses),
        (["world", "sales_taxes", "margins"], commodities, [imports, taxes, np.maximum(margins, 0)]),
        (["labour", "capital"], activities, [added // 2, added - added // 2]),
    ]
    return supply, use, cells


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("seed", SEEDS)
def test_supply_and_use_in_two_files_or_two_sheets(seed, save, tmp_path):
    supply, use, cells = supply_and_use(seed)
    book = workbook(tmp_path / "both.xlsx", About=[["Supply and use"]], Supply=supply, Use=use)
    stacked = save([["Supply"], *supply, [], ["Use"], *use], "stacked.csv")
    for sam in (read_sam(save(use), supply=save(supply, "supply.csv")), read_sam(book), read_sam(stacked)):
        assert "use and supply tables" in sam.guesses[0]
        for rows, columns, expected in cells:
            assert (block(sam, rows, columns) == expected).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_lists_of_supply_and_of_uses_at_basic_prices(seed, save):
    e = economy(seed)
    products = [f"CPA_{code}" for code in e.codes]
    use = [["", *e.codes, *EUROSTAT], *lines(products, e.uses), ["D21X31", *e.taxes], *incomes(e)]
    valuation = np.column_stack([np.diag(e.output), e.imports, np.full(e.n, 40)])
    supply = [["", *e.codes, "P7", "D21X31"], *lines([*products, "TOTAL"], [*valuation, valuation.sum(axis=0)])]
    files = []
    for name, table in (("use.csv", use), ("supply.csv", supply)):
        files.append(save([["geo", "induse", "prod_na", "value"], *as_list(table, "BE"), *as_list(table, "NL")], name))
    sam = read_sam(files[0], supply=files[1], select={"geo": "NL"}, tolerance=1e-12)
    assert (block(sam, named("c", e), [*named("a", e), *BUYERS, "world"]) == e.uses).all()
    assert "sales_taxes" not in sam.accounts
    assert gdp_of(sam) == e.gdp


def test_wages_that_a_final_buyer_pays_are_not_lost_in_silence(save):
    rows = [["", "x", "y", "Households", "Government"], ["x", 5, 5, 40, 0], ["y", 0, 0, 5, 20], ["Wages", 45, 20, 0, 7]]
    assert any("7 in column `Government`" in note for note in read_sam(save(rows)).guesses)


def test_half_of_a_pair_is_named_as_such(save):
    supply, use, _ = supply_and_use(1)
    assert "is a supply table" in str(refusal(save(supply)))
    assert "is a use table" in str(refusal(save(use)))
    assert "found no supply table" in str(refusal(save(use), supply=save(use, "again.csv")))


def test_a_project_takes_its_supply_table_along(save, command, tmp_path):
    supply, use, cells = supply_and_use(2)
    files = [save(use), save(supply, "supply.csv")]
    outcome = command("new", str(tmp_path / "p"), "--sam", str(files[0]), "--supply", str(files[1]))
    assert outcome.status == 0, outcome.err
    for file in files:
        file.unlink()
    assert command("new", str(tmp_path / "q"), "--from", str(tmp_path / "p")).status == 0
    gdp = np.sum(cells[-1][-1]) + cells[2][-1][1].sum()
    assert cgelang.load(tmp_path / "q").solve()["GDP"] == pytest.approx(gdp)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_wrong_cell_is_refused_with_its_sector(seed, save):
    e = economy(seed)
    rows = oecd(e)
    rows[2][-2] += 200
    error = refusal(save(rows))
    assert error.code == "E0227"
    assert f"`{e.codes[1]}` has uses of" in str(error)


def test_an_unknown_line_is_named_and_can_be_explained(save):
    e = economy(0)
    rows = oecd(e)
    rows[0][-2] = "Ausfuhr"
    assert "left out: `Ausfuhr`" in str(refusal(save(rows)))
    assert gdp_of(read_sam(save(rows), rename={"Ausfuhr": "exports"})) == e.gdp
    assert refusal(save(rows), rename={"Ausfur": "exports"}).code == "E0223"


@pytest.mark.parametrize("seed", SEEDS)
def test_a_table_in_another_language_does_not_pass_for_a_sam(seed, save):
    e = economy(seed)
    inner = e.uses[:, : e.n]
    final = e.uses[:, e.n :].sum(axis=1)
    rows = [["", *e.codes, "Summe", "Konsum"], *lines(e.codes, np.column_stack([inner, inner.sum(axis=1), final]))]
    rows += lines(["Summe", "Einkommen", "Einfuhr"], [inner.sum(axis=0), e.output - inner.sum(axis=0), e.imports])
    assert "adds up as an input-output table" in str(refusal(save(rows), tolerance=np.inf))
    sam = read_sam(save(rows), rename={"Konsum": "households", "Einkommen": "value added", "Einfuhr": "imports"})
    assert (block(sam, named("c", e), ["households"]).ravel() == final).all()


@pytest.mark.parametrize("spare", [["Total", "Other side"], ["Total", "Target", "Diff"]])
def test_an_unbalanced_sam_with_its_checks_stays_a_sam(spare, save):
    cells = np.array([[0, 10, 30], [20, 0, 5], [8, 40, 0]])
    receipts, payments = cells.sum(axis=1), cells.sum(axis=0)

    def checks(own, other):
        return [own, other] if len(spare) == 2 else [own, np.full(3, 40), 40 - own]

    rows = [["", *"xyz", *spare], *lines("xyz", np.column_stack([cells, *checks(receipts, payments)]))]
    sam = read_sam(save(rows + lines(spare, checks(payments, receipts))), tolerance=np.inf)
    assert (sam.values == cells).all()


def test_a_second_table_on_the_sheet_is_not_added_to_the_first(save):
    rows = oecd(economy(0))
    shares = [[row[0], *(cell / 1000 for cell in row[1:])] for row in rows[1:]]
    assert refusal(save(rows + shares)).code == "E0205"
    assert refusal(save([*rows, rows[0], *shares])).code == "E0205"


def test_duties_and_taxes_by_product(save):
    uses = [["", "A", "D35", "P.3 Households", "Exports"], ["CPA_A", 10, 20, 70, 10], ["CPA_D35", 30, 10, 50, 20]]
    made = [["Value added", 40, 60], ["Output", 80, 90]]
    extra = [["Less: imports", "Customs duties"], [-25, -5], [-18, -2]]
    sam = read_sam(save([row + more for row, more in zip(uses, extra, strict=True)] + made))
    assert block(sam, ["world", "tariffs"], ["c_A", "c_D35"]).tolist() == [[25, 18], [5, 2]]
    sam = read_sam(save([*uses, *made, ["Imports", 20, 15], ["Tariffs", 4, 2], ["Taxes on products", 6, 3]]))
    assert block(sam, ["world", "tariffs", "sales_taxes"], ["c_A", "c_D35"]).tolist() == [[20, 15], [4, 2], [6, 3]]


def test_a_cell_that_is_no_number_is_refused_with_its_place(save):
    rows = oecd(economy(0))
    rows[2][2] = "n/a"
    assert "line 3, field 3: `n/a` is not a number" in str(refusal(save(rows)))


def test_a_sector_may_be_called_government(save):
    rows = [
        ["", "Farms", "Government", "Households", "Government"],
        ["Farms", 5, 5, 40, 0],
        ["Government", 0, 0, 5, 20],
    ]
    sam = read_sam(save([*rows, ["Value added", 45, 20]]))
    assert block(sam, ["c_Government"], ["government"]) == 20


def test_a_sam_stays_a_sam_also_beside_a_table(save, tmp_path):
    built = read_sam(save(oecd(economy(0))))
    write_sam(built, tmp_path / "sam.csv")
    rows = list(csv.reader((tmp_path / "sam.csv").read_text("utf-8-sig").splitlines()))
    book = workbook(tmp_path / "book.xlsx", IO=oecd(economy(1)), SAM=rows)
    for path in (tmp_path / "sam.csv", book):
        again = read_sam(path)
        assert again.accounts == built.accounts
        assert (again.values == built.values).all()


def test_one_table_is_picked_from_a_list_of_several(save):
    economies = {("BE", 2019): economy(1), ("BE", 2020): economy(6), ("NL", 2019): economy(1), ("NL", 2020): economy(9)}
    rows = [["geo", "TIME_PERIOD", "induse", "prod_na", "OBS_VALUE"]]
    for tags, e in economies.items():
        rows += as_list(eurostat(e), *tags)
    path = save(rows)
    assert "told apart by `geo` and `TIME_PERIOD`" in str(refusal(path))
    assert "told apart by `TIME_PERIOD`" in str(refusal(path, select={"geo": "BE"}))
    assert "has no `FR`" in str(refusal(path, select={"geo": "FR"}))
    assert "no column `country`" in str(refusal(path, select={"country": "BE"}))
    for (geo, year), e in economies.items():
        assert gdp_of(read_sam(path, select={"geo": geo, "time_period": year})) == e.gdp


@pytest.mark.parametrize("heading", ["Value", "Millions"])
@pytest.mark.parametrize("tags", [("north", "south"), (2019, 2020)])
def test_stacked_sams_are_named_and_picked(tags, heading, save, tmp_path):
    cells = [("firm", "home", 5), ("work", "firm", 5), ("home", "work", 5), ("firm", "firm", 2)]
    rows = [[tag, row, column, value * (k + 1)] for k, tag in enumerate(tags) for row, column, value in cells]
    error = refusal(save([["Which", "Row", "Column", heading], *rows]))
    assert error.code == "E0228"
    assert f'--select "Which={tags[0]}"' in str(error)
    model = tmp_path / "model.cge"
    model.write_text(f'sam S = read("table.csv", select={{Which: {tags[1]}}})\nreport pay = S["work", "firm"]\n')
    assert cgelang.load(model).solve()["pay"] == 10


def test_headings_that_run_over_two_rows(save):
    rows = [["", "House-", "Rest of", "Firms"], ["", "holds", "world", ""]]
    sam = read_sam(save([*rows, ["Households", 0, 1, 4], ["Rest of world", 3, 0, 0], ["Firms", 2, 2, 0]]))
    assert sam.accounts == ("Households", "Rest of world", "Firms")
    assert sam.values.tolist() == [[0, 1, 4], [3, 0, 0], [2, 2, 0]]


def test_a_plain_sam_does_not_load_this_code(save):
    path = save([["", "a", "b", "Total"], ["a", 0, 1, 1], ["b", 1, 0, 1], ["Total", 1, 1, 2]])
    script = "import sys; from cgelang.data import read_sam; read_sam(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True, check=True).stdout
    assert "cgelang.data.sam.reading" in loaded
    assert "cgelang.data.national" not in loaded
