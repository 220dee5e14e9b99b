"""Writes docs/errors.md from cgelang/errors/catalog. Run: python docs/make_errors.py"""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
OPENING = """# Messages

<!-- Generated from cgelang/errors/catalog by docs/make_errors.py. Edit those files, not this page. -->

Every message has a code that stays the same between releases. `E` is an error, and `W` a warning.

| Code | Meaning | Cause and remedy |
|---|---|---|
"""


def entries() -> dict[str, dict[str, str]]:
    files = sorted((ROOT / "cgelang/errors/catalog").glob("*.toml"))
    return {code: entry for file in files for code, entry in tomllib.loads(file.read_text(encoding="utf-8")).items()}


def page() -> str:
    ordered = sorted(entries().items(), key=lambda pair: (pair[0][1:3], pair[0]))
    rows = [(code, entry["title"], entry["text"].replace("|", "\\|")) for code, entry in ordered]
    return OPENING + "".join(f"| {' | '.join(row)} |\n" for row in rows)


if __name__ == "__main__":
    (ROOT / "docs/errors.md").write_text(page(), encoding="utf-8")
