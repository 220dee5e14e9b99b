"""The manual's examples run, its links lead somewhere, and its list of messages is whole."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
READMES = sorted([*ROOT.glob("models/**/README.md"), *ROOT.glob("examples/**/README.md")])
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


@pytest.mark.filterwarnings("error::cgelang.errors.CgeWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, command, tmp_path, monkeypatch):
    """A first line `# file: NAME` saves a block, and `# add to: NAME` extends the file. `# exit N` expects a failure.

    The lines of an `output` block must stand in what the command before it printed. No example may warn,
    unless its command ends in `# warns`.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names, printed = {}, ""
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if saved := re.match(r"# (file|add to): (\S+)\n", text):
            with open(saved[2], "w" if saved[1] == "file" else "a", encoding="utf-8") as file:
                file.write(text[saved.end() :])
        elif language == "cge":
            Path("example.cge").write_text(text, encoding="utf-8")
            assert (outcome := command("solve", "example.cge")).status == 0, outcome.err
            assert "warning[" not in outcome.err, outcome.err
        elif language == "python":
            exec(text, names)
        elif language == "output":
            for line in text.splitlines():
                assert " ".join(line.split()) in " ".join(printed.split()), printed
        elif language == "sh":
            for line in re.findall(r"^cgelang .*", text.replace("\\\n", " "), re.MULTILINE):
                outcome = command(*shlex.split(line, comments=True)[1:])
                expected = re.search(r"# exit (\d)", line)
                assert outcome.status == (int(expected[1]) if expected else 0), (line, outcome.err)
                assert expected or ("warning[" in outcome.err) == ("# warns" in line), (line, outcome.err)
                printed = outcome.out + outcome.err


@pytest.mark.parametrize("page", [*PAGES, *READMES], ids=str)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", [*PAGES, *READMES], ids=str)
def test_commands_suit_the_windows_prompt(page):
    """It knows neither single quotes around an argument nor a backslash at the end of a line."""
    for command in re.findall(r"(?:^cgelang |`cgelang |`--)[^`\n]*", page.read_text(encoding="utf-8"), re.MULTILINE):
        outside_quotes = re.sub(r'"[^"]*"', "", command.partition(" #")[0])
        assert not re.search(r"['\\]", outside_quotes), command


def test_every_code_has_an_entry_in_the_manual():
    script = runpy.run_path(str(ROOT / "docs/make_errors.py"))
    used = {
        code for path in ROOT.glob("cgelang/**/*.py") for code in re.findall(r'"([EW]0\d{3})"', path.read_text("utf-8"))
    }
    assert used == set(script["entries"]())
    assert (ROOT / "docs/errors.md").read_text(encoding="utf-8") == script["page"]()


def test_the_reference_of_the_api_is_current():
    script = runpy.run_path(str(ROOT / "docs/make_api.py"))
    assert (ROOT / "docs/api.md").read_text(encoding="utf-8") == script["page"]()


def test_the_site_builds_strictly_with_search_and_colours(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "numeraire" in (tmp_path / "search/search_index.json").read_text(encoding="utf-8")
    assert '<span class="k">numeraire</span>' in (tmp_path / "guide.html").read_text(encoding="utf-8")
