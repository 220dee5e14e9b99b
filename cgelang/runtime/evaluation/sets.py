"""Evaluates sets."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from cgelang.errors import ModelError, closest, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.runtime.indexing.labels import Members, code_of, codes_of
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.layout import ModelLayout
from cgelang.support.limits import CELLS

if TYPE_CHECKING:
    from cgelang.runtime.evaluation.binding import TermBuilder


def members_of(binder: TermBuilder, node: ir.Node, table: IndexTable) -> Members:
    """A range that differs by row gives everything from its least to its greatest member."""
    layout = binder.layout
    if isinstance(node, ir.SetName):
        return layout.sets[node.name]
    name = node.span.text[:60] if node.span else "its set"
    match node:
        case ir.SetOf():
            codes = codes_of(label.text for label in node.labels)
        case ir.Range():
            return hull(node, *bounds(binder, node, table))
        case ir.SetOperation():
            left, right = members_of(binder, node.left, table), members_of(binder, node.right, table)
            if node.operator == "|":
                codes = np.concatenate([left.codes, right.codes[left.find(right.codes) < 0]])
            else:
                if isinstance(node.right, ir.SetOf):
                    check_labels(layout, node.right.labels, left)
                codes = left.codes[(right.find(left.codes) >= 0) == (node.operator == "&")]
        case ir.Subset():
            wider, positions = binder.domain(node.domain, IndexTable(1)).column(node.domain.binders[0].index)
            codes = wider.codes[positions]
        case ir.Accounts():
            codes = codes_of(_accounts(layout.sets[node.sam].texts, node))
        case _:
            assert isinstance(node, ir.ReadSet)
            codes = layout.inputs.labels(node.read)
    return Members(name, codes)


def bounds(binder: TermBuilder, node: ir.Range, table: IndexTable) -> tuple[np.ndarray, np.ndarray]:
    if not table.size:
        return np.ones((), np.int64), np.zeros((), np.int64)
    return binder.whole(node.first, table, "the start of a range"), binder.whole(node.last, table, "the end of a range")


def hull(node: ir.Range, first: np.ndarray, last: np.ndarray) -> Members:
    least, greatest = int(first.min()), int(last.max())
    CELLS.enforce(greatest - least + 1, "this range", node.span)
    return Members(node.span.text[:60] if node.span else "its range", np.arange(least, greatest + 1, dtype=np.int64))


def _accounts(accounts: list[str], node: ir.Accounts) -> list[str]:
    if not node.patterns:
        return accounts
    wildcards = {"*": ".*", "?": ".", "{}": "(.+)"}
    found: dict[str, None] = {}
    patterns = []
    for written in node.patterns:
        parts = re.split(r"(\*|\?|\{\})", re.sub(r"\*+", "*", written))
        if parts.count("{}") > 1 or parts.count("*") > 4:
            raise ModelError("E0304", f'"{written}" has too many wildcards', node.span, help="use one `{}` and few `*`")
        pattern = re.compile("".join(wildcards.get(part) or re.escape(part) for part in parts), re.DOTALL)
        if not any(map(pattern.fullmatch, accounts)):
            similar = closest(re.sub(r"[*?{}]", "", written), accounts)
            help = f"the accounts are {listing(accounts, 12)}" + (f"; `{similar}` comes nearest" if similar else "")
            raise ModelError("E0304", f'no account of `{node.sam}` matches "{written}"', node.span, help=help)
        patterns.append(pattern)
    for account in accounts:
        if match := next(filter(None, (pattern.fullmatch(account) for pattern in patterns)), None):
            found[match[match.re.groups]] = None
    return list(found)


def check_labels(layout: ModelLayout, labels: tuple[ir.Label, ...], members: Members) -> None:
    """A written label must be in the set, or in a declared one that overlaps it: anything else is a slip."""
    if not len(members):
        return
    for label in labels:
        code = np.array(code_of(label.text))
        if members.find(code) >= 0:
            continue
        if not any(other.find(code) >= 0 and (other.find(members.codes) >= 0).any() for other in layout.sets.values()):
            help = did_you_mean(label.text, members.texts, f"its members are {listing(members.texts)}")
            raise ModelError("E0301", f"`{label.text}` is not in `{members.name}`", label.span, help=help)
