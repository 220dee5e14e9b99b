"""SAMs in the layouts that people and programs give them."""

import math

import numpy as np
import pandas as pd
import pytest

from cgelang.data import read_sam

VALUES = np.array([[0, 70, 0, 30], [100, 0, 0, 0], [0, 20, 5, 0], [0, 10, 20, 0]])
NAMES = ("act", "lab", "hh", "gov")
PLAIN = ",act,lab,hh,gov\nact,,70,,30\nlab,100,,,\nhh,,20,5,\ngov,,10,20,\n"
LONG = "act,lab,70\nact,gov,30\nlab,act,100\nhh,lab,20\nhh,hh,5\ngov,lab,10\ngov,hh,20\n"
NUMBERED = ("1. Farms", "2. Labour", "(3) People", "4 State")
GROUPED = ("P.a", "P.b", "I.a", "I.b")


def table(header, labels, after=("", "", "", ""), below=""):
    rows = (",".join(map(str, row)) for row in VALUES)
    return header + "\n" + "".join(f"{a},{b}{c}\n" for a, b, c in zip(labels, rows, after, strict=True)) + below


def totals(row, column=None, more="", below=""):
    after = [f",{total}{more and ',0'}" for total in VALUES.sum(axis=1)]
    return table(f",act,lab,hh,gov,{column or row}{more}", NAMES, after, f"{row},100,100,25,30,255\n{below}")


LAYOUTS = {
    "plain": (PLAIN, NAMES),
    "dots": (PLAIN.replace(",,", ",..,").replace(",\n", ",.\n"), NAMES),
    "no corner": (PLAIN[1:], NAMES),
    "numbered rows": (table(",1,2,3,4", NUMBERED), NUMBERED),
    "headers from R": (table(",X1,a.b,c.d,e", ("1", "a-b", "c d", "e")), ("1", "a-b", "c d", "e")),
    "titles and notes": (f"A SAM,,2012\nmillions\n\n{PLAIN}\nSource: an office\n", NAMES),
    "offset": ("\n" + "".join(f",{line}\n" for line in PLAIN.splitlines()), NAMES),
    "other order": (",gov,act,hh,lab\nact,30,,,70\nlab,,100,,\nhh,,,5,20\ngov,,,20,10\n", NAMES),
    "labels on the right": ("gov,hh,lab,act,\n30,,70,,act\n,,,100,lab\n,5,20,,hh\n,20,10,,gov\n", NAMES),
    "capital headings": (table(",ACT,LAB,HH,GOV", NAMES), NAMES),
    "dashes": (PLAIN.replace("lab,100,,,", "lab,100,-,–,—"), NAMES),
    "totals": (totals("Total"), NAMES),
    "turkish totals": (totals("TOPLAM"), NAMES),
    "totals under unknown names": (totals("Yhteensä"), NAMES),
    "unknown totals without a corner": (totals("Yhteensä").replace("255", ""), NAMES),
    "totals named by side": (totals("Total spending", "Total income"), NAMES),
    "totals only by their sums": (totals("Outlays", "Receipts"), NAMES),
    "unlabelled totals": (totals(""), NAMES),
    "checks": (totals("Total", more=",R-C", below="R-C,0,0,0,0\n"), NAMES),
    "short totals and checks": (totals("TOT", more=",R-C", below="R-C,0,0,0,0\n"), NAMES),
    "unknown totals and checks": (totals("Yhteensä", more=",Ero", below="Ero,0,0,0,0\n"), NAMES),
    "side tables": (totals("Total", below="\nGDP,100\nhh,3\n").replace(",100\nlab", ",100,,share,0.4\nlab"), NAMES),
    "subtotals": (
        ",act,lab,Total firms,hh,gov\nact,,70,70,,30\nlab,100,,100,,\nTotal firms,100,70,170,,30\n"
        "hh,,20,20,5,\ngov,,10,10,20,\n",
        NAMES,
    ),
    "section headings": (PLAIN.replace("\nact", "\nFIRMS\nact").replace("\nhh", "\n\nPEOPLE\nhh"), NAMES),
    "an account called SUM": (PLAIN.replace("lab", "SUM"), ("act", "SUM", "hh", "gov")),
    "a late account called SUM": (PLAIN.replace("hh", "SUM"), ("act", "lab", "SUM", "gov")),
    "names before codes": (table("name,code,act,lab,hh,gov", [f"The {n} account,{n}" for n in NAMES]), NAMES),
    "names after codes": (table("code,name,act,lab,hh,gov", [f"{n},The {n} account" for n in NAMES]), NAMES),
    "names on both sides": (
        table(",," + ",".join(f"All {n}" for n in NAMES) + "\n,,act,lab,hh,gov", [f"All {n},{n}" for n in NAMES]),
        NAMES,
    ),
    "numbered": (table(",,act,lab,hh,gov\n,,1,2,3,4", [f"{n},{k + 1}" for k, n in enumerate(NAMES)]), NAMES),
    "numbered first": (table(",,1,2,3,4\n,,act,lab,hh,gov", [f"{k + 1},{n}" for k, n in enumerate(NAMES)]), NAMES),
    "numbers only": (table(",1,2,3,4", "1234"), tuple("1234")),
    "numbers with names": (table(",,1,2,3,4", [f"{n},{k + 1}" for k, n in enumerate(NAMES)]), tuple("1234")),
    "two levels": (table(",,P,P,I,I\n,,a,b,a,b", ["P,a", "P,b", "I,a", "I,b"]), GROUPED),
    "merged groups": (table(",,P,,I,\n,,a,b,a,b", ["P,a", ",b", "I,a", ",b"]), GROUPED),
    "groups of numbers": (table(",,P,,I,\n,,1,2,1,2", ["P,1", ",2", "I,1", ",2"]), ("P.1", "P.2", "I.1", "I.2")),
    "groups of distinct labels": (
        table(",,P,,I,\n,,act,lab,hh,gov", ["P,act", ",lab", "I,hh", ",gov"]),
        ("P.act", "P.lab", "I.hh", "I.gov"),
    ),
    "groups without members": (
        table(",,act,F,,gov\n,,,lab,hh,", ["act,", "F,lab", ",hh", "gov,"]),
        ("act", "F.lab", "F.hh", "gov"),
    ),
    "three levels": (
        table(",,,N,,,S\n,,,P,,I,P\n,,,a,b,a,a", ["N,P,a", ",,b", ",I,a", "S,P,a"]),
        ("N.P.a", "N.P.b", "N.I.a", "S.P.a"),
    ),
    "long": (LONG, NAMES),
    "long with a header": ("A SAM\n\nrow,col,value\n" + LONG, NAMES),
    "long under a year": ("row,col,2012\n" + LONG, NAMES),
    "long with SUM": (LONG.replace("hh", "SUM"), ("act", "lab", "SUM", "gov")),
    "long with totals": (LONG + "act,TOT,100\nlab,TOT,100\nhh,TOT,25\ngov,TOT,30\n", NAMES),
    "long from payer": ("from,to,v\n" + "".join("{1},{0},{2}\n".format(*x.split(",")) for x in LONG.split()), NAMES),
    "long below notes": ("# Exported today\n# Source: an office\n" + LONG, NAMES),
    "long with a slip of case": (LONG.replace("act,gov", "Act,gov"), NAMES),
    "long with names": (
        "Year,Spending agent,Spending code,Receiving agent,Receiving code,Value (millions),Unit\n"
        + "".join("2012,All {1},{1},All {0},{0},{2},TRY\n".format(*x.split(",")) for x in LONG.split()),
        NAMES,
    ),
    "a group misspelled once": (table(",,P,P,I,I\n,,a,b,a,b", ["p.,a", "P,b", "I,a", "I,b"]), GROUPED),
    "long in numbers": (
        LONG.replace("act", "1").replace("lab", "2").replace("hh", "3").replace("gov", "4"),
        tuple("1234"),
    ),
    "long on two levels": (
        LONG.replace("act", "P,a").replace("lab", "P,b").replace("hh", "I,a").replace("gov", "I,b"),
        GROUPED,
    ),
}


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(saved, layout, suffix):
    text, accounts = LAYOUTS[layout]
    if layout == "side tables":
        text = text.replace("Total\n", "Total,,,\n", 1)
    sam = read_sam(saved(text, "t" + suffix))
    assert sam.accounts == accounts
    np.testing.assert_array_equal(sam.values, VALUES)
    assert len(sam.guesses) <= 1


def test_only_guesses_are_said(saved):
    assert read_sam(saved(PLAIN)).guesses == ()
    assert read_sam(saved(totals("Total").replace(",", ";"))).guesses == (
        "t.csv: separated by semicolons; left out `Total`",
    )


def test_descriptions(saved):
    assert read_sam(saved(LAYOUTS["names before codes"][0])).descriptions["hh"] == "The hh account"


def test_an_empty_account_stays(saved):
    assert read_sam(saved(",a,b,c\na,,1,\nb,1,,\nc,,,\n")).accounts == ("a", "b", "c")


def test_an_account_that_happens_to_be_a_sum_stays(saved):
    assert read_sam(saved(",a,b,c,hh\na,1,1,1,3\nb,1,1,1,3\nc,1,1,1,3\nhh,3,3,3,\n")).accounts[-1] == "hh"


def test_pandas():
    frame = pd.DataFrame(VALUES, NAMES, NAMES)
    levels = pd.MultiIndex.from_product([["P", "I"], ["a", "b"]])
    for source, names in [(frame, NAMES), (frame.stack(), NAMES), (pd.DataFrame(VALUES, levels, levels), GROUPED)]:
        sam = read_sam(source)
        assert sam.accounts == names
        np.testing.assert_array_equal(sam.values, VALUES)


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (PLAIN.replace("70", "7O"), "E0210", ["t.csv", "line 2", "7O", "`act`", "`lab`"]),
        (PLAIN.replace("70", "97"), "E0221", ["`act`", "`lab`", "27"]),
        (PLAIN.replace("100", "1,000,1"), "E0207", ["line 3"]),
        (PLAIN.replace("\nact", "\nakt"), "E0222", ["rename={akt: act}"]),
        (PLAIN.replace("\ngov", "\nstate"), "E0222", ["rename={state: gov}"]),
        (LONG.replace("\ngov", "\nstate"), "E0222", ["rename={state: gov}"]),
        (PLAIN.replace("\nhh", "\n"), "E0216", ["line 4"]),
        (PLAIN + "hh,1,,,\n", "E0215", ["`hh`", "line 4", "line 6"]),
        (LONG + "hh,hh,5\n", "E0215", ["line 5", "line 8"]),
        ("act,lab,7O\n" + LONG[11:], "E0210", ["7O"]),
        (PLAIN + "\n" + PLAIN, "E0205", ["line 7", "range="]),
        ("name,value\na,1\nb,2\n", "E0220", []),
    ],
)
def test_faults(saved, refused, text, code, words):
    refused(code, words, read_sam, saved(text))


def test_rename_joins_a_row_and_a_column(saved, refused):
    for text in (PLAIN, LONG):
        path = saved(text.replace("\ngov", "\nstate"))
        np.testing.assert_array_equal(read_sam(path, rename={"state": "gov"}).values, VALUES)
    refused("E0223", ["`state`"], read_sam, path, rename={"stat": "gov"})


def test_tolerances(saved, refused):
    path = saved(",a,b\na,,100\nb,90,\n")
    for options in ({"tolerance": 0.1}, {"absolute": 10}, {"tolerance": math.inf}):
        assert read_sam(path, **options).values[1, 0] == 90
    refused("E0221", [], read_sam, path, tolerance=0.0999)
    refused("E0203", [], read_sam, path, tolerance=-1)
    noise = ",a,b,c,e\na,,0.1,0,\nb,0.2,,,\nc,0.2,,,\ne,-0.3,0.1,0.2,\n"
    assert read_sam(saved(noise)).receipts[3] != 0


def test_sheets_and_ranges(saved, refused):
    assert read_sam(saved({"Notes": "About\nthis", "SAM": PLAIN}, "t.xlsx")).source == "t.xlsx, sheet `SAM`"
    path = saved({"2011": PLAIN.replace(",5,", ",6,"), "2012": PLAIN + "\n" + PLAIN.replace(",5,", ",7,")}, "t.xlsx")
    refused("E0205", ["`2011`", "`2012`"], read_sam, path)
    refused("E0204", ["`2011`"], read_sam, path, sheet="2013")
    assert read_sam(path, sheet=2011.0).values[2, 2] == 6
    assert read_sam(path, sheet="2012", range="A7:E11").values[2, 2] == 7


@pytest.mark.parametrize("header", ["Expenditure,Receipts", "buyer,seller", "Ödeyen,Alan", "payer,account"])
def test_a_header_that_puts_the_payer_first(saved, header):
    sam = read_sam(saved(f"{header},value\n{LONG}"), tolerance=math.inf)
    assert sam.values[sam.accounts.index("lab"), sam.accounts.index("act")] == 70


def test_labels_on_the_right_go_before_numbers_that_could_be_labels(saved, example):
    path = example("zero_cells").with_name("sam.csv")
    mirrored = "".join(",".join(line.split(",")[::-1]) + "\n" for line in path.read_text().splitlines())
    assert read_sam(saved(mirrored)).values.tolist() == read_sam(path).values.tolist()
