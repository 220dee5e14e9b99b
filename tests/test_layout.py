"""Rules of the code's layout that no linter knows."""

import ast
from collections import Counter
from pathlib import Path

import cgelang

PACKAGE = Path(cgelang.__file__).parent


def test_no_two_classes_share_a_name():
    """Those of `syntax` and `ir` may: they mirror the language, and are always used with their module's name."""
    names = Counter()
    for path in PACKAGE.rglob("*.py"):
        if path.relative_to(PACKAGE).parts[0] not in ("syntax", "ir"):
            statements = ast.parse(path.read_text(encoding="utf-8")).body
            names.update(statement.name for statement in statements if isinstance(statement, ast.ClassDef))
    assert len(names) > 100
    assert [name for name, count in names.items() if count > 1] == []
