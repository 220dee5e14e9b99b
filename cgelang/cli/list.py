"""`cgelang list`: the bundled models, or one model's variants and scenarios."""

import argparse
import textwrap
from collections.abc import Sequence

from cgelang.errors import listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", nargs="?", metavar="MODEL", help="a .cge file, a folder with model.cge, or a bundled model"
    )


def _section(title: str, entries: Sequence[tuple[str, str]]) -> str:
    width = max((len(name) for name, _ in entries), default=0)
    lines = [
        textwrap.fill(text or "-", 110, initial_indent=f"  {name:<{width}}  ", subsequent_indent=" " * (width + 4))
        for name, text in entries
    ]
    return "\n".join([title, *(lines or ["  none"])])


def _summary(text: str) -> str:
    """The first sentence of the comment that opens a model."""
    opening = []
    for line in text.splitlines():
        if not line.startswith("#") or not line.strip("# "):
            break
        opening.append(line.lstrip("# "))
        if line.endswith((".", "?")):
            break
    return " ".join(opening)


def run(args: argparse.Namespace) -> int:
    from cgelang.compiler import build
    from cgelang.semantics.sources import Request, SourceFiles, bundled_models, find_model, read_source

    if args.model is None:
        print(_section("Models", [(name, _summary(read_source(find_model(name)).text)) for name in bundled_models()]))
        print("\n`cgelang list MODEL` shows a model's variants and scenarios.")
        return 0
    built = build(Request(find_model(args.model)), SourceFiles())

    def described(description: str, parent: str | None, variants: Sequence[str]) -> str:
        facts = [f"from {parent}"] * bool(parent) + [f"with {listing(variants)}"] * bool(variants)
        return f"{description} ({'; '.join(facts)})".strip() if facts else description

    variants = [(v.name, described(v.description, None, v.requires)) for v in built.model.variants]
    scenarios = [(s.name, described(s.description, s.parent, s.variants)) for s in built.model.scenarios]
    sections = [
        textwrap.fill(_summary(built.module.sources[0].text), 110),
        _section("Variants (--variant NAME)", variants),
    ]
    text = "\n\n".join(filter(None, [*sections, _section("Scenarios (-s NAME)", scenarios)]))
    print("".join(c if c.isprintable() or c == "\n" else " " for c in text))
    return 0
