import runpy
from pathlib import Path

MAKER = runpy.run_path(str(Path(__file__).parents[2] / "docs" / "make_stdlib.py"))


def test_the_reference_page_is_current():
    assert MAKER["PAGE"].read_text(encoding="utf-8") == MAKER["page"](), "run: python docs/make_stdlib.py"


def test_everything_in_the_library_is_described():
    assert "\n\n\n" not in MAKER["page"]()
