"""The language server, over its real protocol."""

import time

import pytest
from editor_client import Editor, after, edited

# It has Windows line ends, letters beyond the Basic Multilingual Plane, and an accent that is a letter of its own.
MODEL = """import std.nests
import "parts/supply.cge"
set F = {labour, capital}
var w[f in F] "Factor price 💶 cafe\u0301" = 1  var V[f in F] = supply[f]
var 𝑌 "Output" = 100
var p = 1
block firm = ces(0.8, 𝑌, p, [(V[f], w[f]) for f in F])
numeraire p
variant richer { replace param supply[f in F] = {labour: 70, capital: 30} }
scenario more { shock supply["labour"] *= 1.1 }
""".replace("\n", "\r\n")
PART = 'param supply[f in F] "Endowment" = {labour: 60, capital: 40}\neq market[f in F]: V[f] = supply[f]\n'


@pytest.fixture(scope="module")
def editor():
    started = Editor()
    yield started
    assert started.quit() == 0


@pytest.fixture
def model(editor, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/supply.cge").write_text(PART)
    path = tmp_path / "model.cge"
    path.write_bytes(MODEL.encode())
    editor.open(path)
    assert editor.diagnostics(path) == []
    yield path
    editor.tell("textDocument/didClose", textDocument={"uri": path.as_uri()})


def test_a_slip_in_unsaved_text_is_found_and_mended_past_a_syntax_error(editor, model):
    text = MODEL.replace("= supply[f]", "= suply[f]").replace("var p = 1", "var p = = 1")
    editor.change(model, text)
    syntax, slip = editor.diagnostics(model, bool)
    assert syntax["range"]["start"]["line"] == 5
    assert slip["range"]["end"] in (after(text, "suply"), after(text, "suply[f]"))
    (action,) = editor.about("codeAction", model, range=slip["range"], context={"diagnostics": [slip]})
    assert edited(text, action["edit"]["changes"][model.as_uri()]) == text.replace("suply", "supply")
    editor.change(model, MODEL)
    editor.diagnostics(model, lambda found: not found)


def test_a_part_is_checked_through_its_model(editor, model):
    part = model.parent / "parts/supply.cge"
    editor.open(part, PART.replace("V[f]", "VV[f]"))
    (fault,) = editor.diagnostics(part, bool)
    assert "`VV`" in fault["message"]


def test_a_variant_is_checked_wherever_the_cursor_is(editor, model):
    editor.change(model, "# top\r\n" + MODEL.replace("70", "seventy"))
    assert "seventy" in editor.diagnostics(model, bool)[0]["message"]


@pytest.mark.parametrize(
    ("typed", "first"),
    [
        ('report x = w["', ["labour", "capital"]),
        ("report x = supply[", ['"labour"', '"capital"']),
        ("block other = ces(", ["sigma"]),
        ("scenario z with ", ["richer"]),
        ("import std.", ["capital"]),
    ],
)
def test_completion_starts_with_what_fits(editor, model, typed, first):
    editor.change(model, MODEL + typed)
    items = editor.about("completion", model, after(MODEL + typed, typed if "std" not in typed else "\n" + typed))
    assert [item["label"] for item in items][: len(first)] == first


def test_completion_has_names_from_imports_with_their_descriptions(editor, model):
    items = {item["label"]: item for item in editor.about("completion", model, after(MODEL, "numeraire "))}
    assert items["supply"]["detail"] == "param supply[f in F]  Endowment"
    assert "ces" in items


def test_definitions_lie_in_imports_and_in_the_library(editor, model):
    (place,) = editor.about("definition", model, after(MODEL, "= sup"))
    assert place["uri"].endswith("parts/supply.cge") and place["range"]["end"] == after(PART, "supply")
    (place,) = editor.about("definition", model, after(MODEL, "= ce"))
    assert place["uri"].endswith("stdlib/nests.cge")


def test_saving_gives_benchmark_values_and_the_faults_of_calibration(editor, model):
    deadline = time.monotonic() + 60
    while "= 60" not in (text := editor.about("hover", model, after(MODEL, "[(V"))["contents"]["value"]):
        assert time.monotonic() < deadline
        time.sleep(0.2)
    assert "var V[f in F]" in text and "V[labour] = 60" in text
    editor.save(model, MODEL + "eq wrong: p = 2\r\n")
    (fault,) = editor.diagnostics(model, bool)
    assert fault["code"] == "E0401" and fault["range"]["start"]["line"] == 10


def test_slips_in_a_scenario_are_shown_where_they_stand(editor, model):
    editor.change(model, text := MODEL + "scenario z with ricer { fix p }")
    assert editor.diagnostics(model, bool)[0]["range"]["end"] == after(text, "ricer")
    editor.save(model, MODEL.replace('["labour"]', '["labor"]'))
    assert editor.diagnostics(model, lambda found: "labor" in str(found))[0]["range"]["start"]["line"] == 9


def test_renaming_reaches_parts_variants_and_scenarios(editor, model):
    changes = editor.about("rename", model, after(MODEL, "= sup"), newName="stock_of")["changes"]
    assert edited(MODEL, changes.pop(model.as_uri())) == MODEL.replace("supply[", "stock_of[")
    assert edited(PART, *changes.values()) == PART.replace("supply", "stock_of")
    uses = editor.about("references", model, after(MODEL, "var 𝑌"), context={"includeDeclaration": False})
    assert [use["range"]["end"] for use in uses] == [after(MODEL, "0.8, 𝑌")]


@pytest.mark.parametrize(
    ("added", "place", "name", "words"),
    [
        ("", "= ce", "nest", "comes with cgelang"),
        ("", "var w", "p", "already"),
        ("", "var w", "2w", "no name"),
        ("func idle(f) = w[f]", "var w", "wage", "nothing uses"),
    ],
)
def test_an_unsafe_renaming_is_refused(editor, model, added, place, name, words):
    editor.change(model, MODEL + added)
    with pytest.raises(RuntimeError, match=words):
        editor.about("rename", model, after(MODEL, place), newName=name)


def test_outline_and_formatting(editor, model):
    outline = editor.about("documentSymbol", model)
    assert [entry["name"] for entry in outline] == ["F", "w", "V", "𝑌", "p", "firm", "richer", "more"]
    edits = editor.about("formatting", model, options={"tabSize": 2, "insertSpaces": True})
    assert edited(MODEL, edits) == MODEL.replace("  var V", "\r\nvar V").replace("e\u0301", "é")


@pytest.mark.parametrize("text", ["", "(" * 5000, 'import "model.cge" import "\0"', "func f(x) = f(x) report y = f(1)"])
def test_no_text_ends_the_server(editor, model, text):
    editor.change(model, text)
    far = {"line": 7, "character": 9000}
    assert editor.about("hover", model, far) is None
    assert editor.about("completion", model, far)
    editor.change(model, MODEL + "report x = nobody")
    assert "nobody" in str(editor.diagnostics(model, lambda found: "nobody" in str(found)))
