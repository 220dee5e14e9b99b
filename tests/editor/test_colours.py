"""Colours follow the grammar."""

import runpy
from pathlib import Path

from pygments.token import Error, Keyword, Name

from cgelang.editor import vocabulary
from cgelang.editor.lexer import CgeLexer
from cgelang.syntax.words import KEYWORDS

ROOT = Path(__file__).parents[2]


def test_the_grammar_has_every_keyword():
    assert set(vocabulary.STATEMENT_WORDS) == set(KEYWORDS)
    assert {"perp", "when", "if", "given"} <= set(vocabulary.JOINING_WORDS)


def test_a_keyword_is_coloured_only_where_it_starts_a_statement():
    found = CgeLexer().get_tokens("replace param weight = sum(stock for i in C)\nscenario s { shock time = 2 }")
    kinds = {text.strip(): kind for kind, text in found}
    assert kinds["replace param"] is kinds["scenario"] is kinds["shock"] is Keyword
    assert kinds["weight"] is kinds["stock"] is kinds["time"] is Name
    assert kinds["sum"] is Name.Builtin


def test_every_letter_of_the_bundled_models_has_a_colour():
    for path in ROOT.glob("[ems]*/**/*.cge"):
        assert Error not in {kind for kind, _ in CgeLexer().get_tokens(path.read_text(encoding="utf-8"))}, path


def test_the_colours_of_vs_code_are_current():
    script = runpy.run_path(str(ROOT / "editors/vscode/make_colours.py"))
    assert (ROOT / "editors/vscode/colours.json").read_text(encoding="utf-8") == script["colours"]()
