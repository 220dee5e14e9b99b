"""`cgelang list`: the bundled models, or one model's variants and scenarios."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from cgelang.cli import common
from cgelang.errors import listing
from cgelang.support.text_tables import LINE_WIDTH, printable_lines

if TYPE_CHECKING:
    from cgelang.ir.model import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of `list`."""
    parser.add_argument("model", nargs="?", metavar="MODEL", help=common.MODEL_HELP)


def run(args: argparse.Namespace) -> int:
    """List what the model named has, or else the bundled models."""
    if args.model is None:
        print(_bundled_models())
    else:
        print(printable_lines(_contents_of(args.model)))
    return 0


def _bundled_models() -> str:
    from cgelang.semantics.sources import bundled_models, find_model, read_source

    summaries = {name: _summary(read_source(find_model(name)).text) for name in bundled_models()}
    return f"{_section('Models', summaries)}\n\n`cgelang list MODEL` shows a model's variants and scenarios."


def _contents_of(model: str) -> str:
    from cgelang.compiler import build
    from cgelang.semantics.sources import Request, SourceFiles, find_model

    built = build(Request(find_model(model)), SourceFiles())
    variants = {each.name: _described(each.description, each.requires) for each in built.model.variants}
    scenarios = dict(map(_scenario_entry, built.model.scenarios))
    blocks = [
        textwrap.fill(_summary(built.module.sources[0].text), LINE_WIDTH),
        _section("Variants (--variant NAME)", variants),
        _section("Scenarios (-s NAME)", scenarios),
    ]
    return "\n\n".join(filter(None, blocks))


def _summary(source: str) -> str:
    """The first sentence of the comment that opens a model."""
    opening = []
    for line in source.splitlines():
        if not line.startswith("#") or not line.strip("# "):
            break
        opening.append(line.lstrip("# "))
        if line.endswith((".", "?")):
            break
    return " ".join(opening)


def _scenario_entry(scenario: Scenario) -> tuple[str, str]:
    """A scenario's name, with the indices of a family, and what to say of it."""
    name = scenario.name
    facts = []
    if scenario.is_family:
        name += f"[{', '.join(scenario.indices)}]"
        facts.append("a family")
    if scenario.is_forecast:
        facts.append("a forecast")
    if scenario.parents:
        facts.append(f"from {listing(parent.text for parent in scenario.parents)}")
    if scenario.reference is not None:
        facts.append(f"against {scenario.reference.text}")
    return name, _described(scenario.description, scenario.variants, *facts)


def _described(description: str, variants: Sequence[str], *other_facts: str) -> str:
    facts = list(other_facts)
    if variants:
        facts.append(f"with {listing(variants)}")
    if not facts:
        return description
    return f"{description} ({'; '.join(facts)})".strip()


def _section(title: str, descriptions: Mapping[str, str]) -> str:
    """Names under a title, each with its description wrapped beside it."""
    if not descriptions:
        return f"{title}\n  none"
    width = max(map(len, descriptions))
    lines = [title]
    for name, description in descriptions.items():
        start = f"  {name:<{width}}  "
        lines.append(
            textwrap.fill(description or "-", LINE_WIDTH, initial_indent=start, subsequent_indent=" " * len(start))
        )
    return "\n".join(lines)
