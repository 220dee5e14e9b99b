"""Evaluates sets."""

import re

import numpy as np

from cgelang.errors import ModelError, closest, did_you_mean, listing
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.indexing.labels import Members, RowLabels, code_of, codes_of
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.layout import ModelLayout
from cgelang.support.arrays import Ints
from cgelang.support.limits import CELLS

_LONGEST_NAME = 60
"""A set that is not declared goes by its text in messages, cut to this length."""
_WILDCARDS = {"*": ".*", "?": ".", "{}": "(.+)"}
_MOST_STARS = 4
"""Each further `*` multiplies the time that a failing match can take."""


def members_of(builder: Builder, node: ir.Node, table: IndexTable) -> Members:
    """The members of a set. A range that differs by row gives everything from its least to its greatest member."""
    layout = builder.layout
    match node:
        case ir.SetName():
            return layout.sets[node.name]
        case ir.Range():
            return hull(node, *bounds(builder, node, table))
        case ir.SetOf():
            codes = codes_of(label.text for label in node.labels)
        case ir.SetOperation():
            codes = _combined(builder, node, table)
        case ir.Subset():
            kept = builder.domain(node.domain, IndexTable(1))
            wider, positions = kept.column(node.domain.binders[0].index)
            codes = wider.codes[positions]
        case ir.Accounts():
            codes = codes_of(_accounts(layout.sets[node.sam].texts, node))
        case _:
            assert isinstance(node, ir.ReadSet)
            codes = layout.inputs.labels(node.read)
    return Members(_name(node, "its set"), codes)


def _name(node: ir.Node, otherwise: str) -> str:
    if node.span is None:
        return otherwise
    return node.span.text[:_LONGEST_NAME]


def _combined(builder: Builder, node: ir.SetOperation, table: IndexTable) -> Ints:
    """A union, intersection or difference, in the order of its left set."""
    left = members_of(builder, node.left, table)
    right = members_of(builder, node.right, table)
    if node.operator == "|":
        new = right.codes[left.find(right.codes) < 0]
        return np.concatenate([left.codes, new])
    if isinstance(node.right, ir.SetOf):
        labels = tuple(_as_spelled_in(builder.layout, label, left) for label in node.right.labels)
        check_labels(builder.layout, labels, left)
        right = Members(right.name, codes_of(dict.fromkeys(label.text for label in labels)))
    in_both = right.find(left.codes) >= 0
    if node.operator == "&":
        return left.codes[in_both]
    return left.codes[~in_both]


def _as_spelled_in(layout: ModelLayout, label: ir.Label, members: Members) -> ir.Label:
    """A written label that no set has stands for the one member that differs only in case, as data sets do."""
    code = np.array(code_of(label.text))
    if any(known.find(code) >= 0 for known in (members, *layout.sets.values())):
        return label
    alike = [text for text in members.texts if text.casefold() == label.text.casefold()]
    if len(alike) != 1:
        return label
    return ir.Label(alike[0], span=label.span)


def bounds(builder: Builder, node: ir.Range, table: IndexTable) -> tuple[Ints, Ints]:
    """The first and the last member of a range, in each row."""
    if not table.size:
        return np.ones((), np.int64), np.zeros((), np.int64)
    first = builder.whole(node.first, table, "the start of a range")
    last = builder.whole(node.last, table, "the end of a range")
    return first, last


def hull(node: ir.Range, first: Ints, last: Ints) -> Members:
    """The range that covers those of all rows."""
    least = int(first.min())
    greatest = int(last.max())
    CELLS.enforce(greatest - least + 1, "this range", node.span)
    return Members(_name(node, "its range"), np.arange(least, greatest + 1, dtype=np.int64))


def end_of(builder: Builder, node: ir.End, table: IndexTable) -> RowLabels:
    """The first or the last member of a set."""
    members = builder.members(node.members, table)
    if not len(members):
        headline = f"`{members.name}` is empty, so it has no {node.which} member"
        raise ModelError("E0301", headline, node.span, help="check the set's condition or data")
    position = 0 if node.which == "first" else -1
    return RowLabels(np.array(members.codes[position]))


def _accounts(accounts: list[str], node: ir.Accounts) -> list[str]:
    """The accounts that match a pattern or, for a pattern with `{}`, what stands in its place."""
    if not node.patterns:
        return accounts
    patterns = [_pattern(written, accounts, node) for written in node.patterns]
    found: dict[str, None] = {}
    for account in accounts:
        for pattern in patterns:
            match = pattern.fullmatch(account)
            if match:
                found[match[pattern.groups]] = None
                break
    return list(found)


def _pattern(written: str, accounts: list[str], node: ir.Accounts) -> re.Pattern[str]:
    """A pattern with wildcards as a regular expression. One that matches nothing is a slip."""
    parts = re.split(r"(\*|\?|\{\})", re.sub(r"\*+", "*", written))
    if parts.count("{}") > 1 or parts.count("*") > _MOST_STARS:
        raise ModelError("E0304", f'"{written}" has too many wildcards', node.span, help="use one `{}` and few `*`")
    pattern = re.compile("".join(_WILDCARDS.get(part) or re.escape(part) for part in parts), re.DOTALL)
    if any(pattern.fullmatch(account) for account in accounts):
        return pattern
    help = f"the accounts are {listing(accounts, 12)}"
    similar = closest(re.sub(r"[*?{}]", "", written), accounts)
    if similar:
        help += f"; `{similar}` comes nearest"
    raise ModelError("E0304", f'no account of `{node.sam}` matches "{written}"', node.span, help=help)


def check_labels(layout: ModelLayout, labels: tuple[ir.Label, ...], members: Members) -> None:
    """A written label must be in the set, or in a declared one that overlaps it: anything else is a slip."""
    if not len(members):
        return
    for label in labels:
        code = np.array(code_of(label.text))
        if members.find(code) >= 0:
            continue
        homes = [other for other in layout.sets.values() if other.find(code) >= 0]
        if not any((home.find(members.codes) >= 0).any() for home in homes):
            help = did_you_mean(label.text, members.texts, f"its members are {listing(members.texts)}")
            raise ModelError("E0301", f"`{label.text}` is not in `{members.name}`", label.span, help=help)
