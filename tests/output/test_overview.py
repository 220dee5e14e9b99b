"""What a reader is shown of several scenarios: in the terminal, in tables for documents, and in charts."""

import io

import openpyxl
import pytest
from pytest import approx

from cgelang.cli import common, screen

BUDGET = """
    title "A budget"
    set H = {RUR "Rural", URB "Urban"}
    time t in 2020..2023
    param tax "Income tax rate" = 0.2
    var p "Price level" = 1
    var y "Income" = 100
    eq e: y = 125 * p * (1 - tax)
    eq walras: 0 * y + p = 1
    numeraire p
    redundant walras
    report tax, y
    report spending[h in H] "Spending" = y * pos(h)
    scenario mild "A mild rise" { shock tax = 0.25 when t >= 2021 }
    scenario harsh "A late & harsh rise" { shock tax = 0.4 when t >= 2023 }
"""


@pytest.fixture
def printed(command, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")  # parallel workers set a width of their own

    def solve(model, *options):
        (tmp_path / "model.cge").write_text(model, "utf-8")
        outcome = command("solve", tmp_path, *options)
        assert outcome.status == 0, outcome.err
        return " ".join(outcome.out.split())

    return solve


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ([], "Income tax rate [tax] 0.2500 0.4000 +5.00 pp +20.00 pp Income [y] 93.75 75.00 -6.25% -25.00%"),
        (["--measure", "value"], "Income tax rate [tax] 0.2500 0.4000 Income [y] 93.75 75.00"),
        (["--measure", "change"], "Spending [spending] Rural -6.25 -25.0 Urban -12.5 -50.0"),
        (["--measure", "percent", "--period", "2022"], "[tax] +5.00 pp 0.00 pp Income [y] -6.25% 0.00%"),
        (["-s", "mild"], "change 0.000 pp +5.000 pp"),
        (["-s", "mild", "--period", "2020"], "Income [y] 100.0 0.00%"),
    ],
)
def test_one_table_in_the_measure_and_period_asked_for(printed, options, rows):
    text = printed(BUDGET, *options)
    assert rows in text
    assert text.count("Numeraire: p (Price level).") == text.count("Verified") == 1


def test_a_period_that_no_run_has(command, tmp_path):
    (tmp_path / "model.cge").write_text(BUDGET)
    outcome = command("solve", tmp_path, "--period", "2030")
    assert outcome.status == 2
    assert "the periods run from 2020 to 2023" in outcome.err


@pytest.mark.parametrize(
    ("declaration", "change"),
    [
        ('x "Unemployment rate"', "+10.000 pp"),
        ("jobless_rate", "+10.000 pp"),
        ('x "Debt as a share of GDP"', "+10.000 pp"),
        ('x "Tariff, fraction"', "+10.000 pp"),
        ('x "Deficit, % of GDP"', "+0.100 pp"),
        ('x "Exchange rate"', "+20.000%"),
        ('x "Share price"', "+20.000%"),
        ('x "Profit rate, index"', "+20.000%"),
    ],
)
def test_a_description_says_what_is_a_rate(printed, declaration, change):
    assert change in printed(f"param a = 0.5\nreport {declaration} = a\nscenario up {{ shock a = 0.6 }}")


@pytest.mark.parametrize("width", [50, 80, 120])
def test_many_scenarios_fit_the_terminal(width, command, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    (tmp_path / "model.cge").write_text(BUDGET + "set N = 1..20\nscenario step[n in N] { shock tax = 0.2 + n / 125 }")
    text = command("solve", tmp_path).out
    assert max(map(len, text.splitlines())) <= width
    assert all(f"-{n}.00%" in text for n in range(1, 21))


def test_what_a_search_chose_stays_in_view(printed):
    text = printed("""
        set G = 1..8
        param tax[g in G] "Levy" = 0
        report revenue = sum(tax[g] for g in G)
        scenario flat { shock tax = 2 }
        scenario best { choose tax between 0 and 3   minimize sum(tax[g]^2 for g in G)   require budget: revenue >= 8 }
    """)
    assert "Levy [tax] 1 2.000 1.000" in text
    assert "[budget.price] 2.000" in text
    assert "local" in text


def test_the_workbook_has_scenarios_and_periods_across(solved):
    book = openpyxl.load_workbook(solved(BUDGET, ".xlsx", "--period", "2022"))
    rows = {name: list(book[name].iter_rows(min_row=4, values_only=True)) for name in book.sheetnames}
    assert rows["Side by side"][0][3:] == ("A mild rise, in 2022", "A late & harsh rise, in 2022")
    assert rows["Side by side"][2] == ("Income tax rate", None, "change in percentage points", approx(5), 0)
    assert ("Spending", "Urban", "A late & harsh rise", 200, 200, 200, approx(150)) in rows["Values by period"]
    assert ("Income: % change", None, "A mild rise", 0, *[approx(-6.25)] * 3) in rows["Changes by period"]
    summary = dict(zip(*rows["Summary"][:2], strict=True))
    assert (summary["time"], summary["% change"], summary["change in points"]) == approx((2022, 25, 5))


def test_tables_for_documents(solved):
    markdown = solved(BUDGET, ".md").read_text("utf-8")
    assert "| Income | 93.75 (−6.25%) | 75.00 (−25.00%) |" in markdown
    latex = solved(BUDGET, ".tex", "--measure", "percent").read_text("utf-8")
    assert r"A late \& harsh rise, in 2023" in latex
    assert r"\quad Rural & $-$6.25\% & $-$25.00\% \\" in latex


def test_charts(solved, odd_text):
    pytest.importorskip("matplotlib")
    assert "A late &amp; harsh rise" in solved(BUDGET, ".svg").read_text("utf-8")
    assert solved(odd_text, ".png").read_bytes().startswith(b"\x89PNG")
    assert solved(odd_text, ".pdf").read_bytes().startswith(b"%PDF")


def test_an_analysis_describes_its_labels(command, tmp_path):
    pytest.importorskip("matplotlib")
    (tmp_path / "model.cge").write_text(BUDGET)
    outputs = [f"-o{tmp_path}/a.{extension}" for extension in ("md", "svg", "csv")]
    assert "spending[Urban]" in command("decompose", tmp_path, "-s", "mild", "--only", "spending", *outputs).out
    assert "Urban" in (tmp_path / "a.md").read_text("utf-8")
    assert "Urban" in (tmp_path / "a.svg").read_text("utf-8")
    assert ",URB," in (tmp_path / "a.csv").read_text("utf-8")


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def terminal(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    return Terminal()


def test_colour_is_for_terminals_that_want_it(terminal, monkeypatch):
    text = "[bold] -1.50%"
    piped = io.StringIO()
    screen.print_styled(text, piped)
    screen.print_styled(text, terminal)
    monkeypatch.setenv("NO_COLOR", "1")
    screen.print_styled(text, terminal)
    assert piped.getvalue() == f"{text}\n"
    assert terminal.getvalue() == f"[bold] \x1b[31m-1.50%\x1b[0m\n{text}\n"


def test_the_bar_shows_how_much_is_done(terminal, monkeypatch):
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr(screen, "_QUIET_SECONDS", 0)
    progress = screen.Progress()
    progress("250 of 1,000 runs")
    progress.clear()
    assert "25%" in terminal.getvalue()
    assert "\x1b[?25h" in terminal.getvalue()  # the cursor is back


def test_notes_on_a_file_are_said_once(capsys):
    common.tell_notes(["a.csv: left out `Total`; `4,886` is 4886", "a.csv: left out `Total`; labels on 2 levels"])
    assert capsys.readouterr().err == "note: a.csv: left out `Total`; `4,886` is 4886; labels on 2 levels\n"


def test_the_search_of_the_page_gives_rates_in_points(solved, browser):
    browser.open(solved(BUDGET, ".html", "-s", "mild"))
    assert any("+5.00 pp" in cell for row in browser.search("tax") for cell in row)


@pytest.mark.parametrize(
    "more",
    [
        "report x[i in C if 0 > 1] = z",
        "report x = z  variant v { replace report x[i in C] = z }  scenario other with v { shock a = 3 }",
        "set N = 1..50  report x[n in N] = z * n",
    ],
    ids=["empty", "shapes differ", "only long lists"],
)
def test_unusual_models_are_shown_and_reopened(more, command, tmp_path):
    pytest.importorskip("matplotlib")
    model = "set C = {p, q} param a = 1 var z = 1 eq e: z = a  report y[i in C] = z  scenario up { shock a = 2 }"
    (tmp_path / "model.cge").write_text(f"{model} scenario down {{ shock a = 0.5 }} {more}")
    outputs = [f"-o{tmp_path}/a.{extension}" for extension in ("json", "md", "tex", "svg", "xlsx")]
    solved = command("solve", tmp_path, *outputs)
    assert "+100.00%" in solved.out
    assert command("report", tmp_path / "a.json").out.strip() == solved.out.partition("Wrote")[0].strip()
    assert command("report", tmp_path / "a.json", "--only", "x", "--measure", "change").status == 0
