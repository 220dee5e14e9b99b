"""Conditions on labels, and conditions joined by `and`, `or` and `not`."""

import numpy as np

from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation import lookups
from cgelang.runtime.evaluation.builder import Builder
from cgelang.runtime.evaluation.sets import check_labels
from cgelang.runtime.indexing.rows import RowValues
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.support.arrays import Mask


def holds(builder: Builder, node: ir.Node, table: IndexTable) -> RowValues:
    """Whether a condition, other than a comparison of numbers, holds in each row."""
    match node:
        case ir.Has():
            family_cells = builder.layout.cells_of(node.cell.name)
            return lookups.cells(builder, node.cell, family_cells, table) >= 0
        case ir.Same():
            return _same(builder, node, table)
        case ir.Within():
            return _within(builder, node, table)
        case ir.Logic(operator="not"):
            return ~builder.condition(node.operands[0], table)
    assert isinstance(node, ir.Logic), node
    return _joined(builder, node, table)


def _same(builder: Builder, node: ir.Same, table: IndexTable) -> RowValues:
    left = builder.label(node.left, table)
    right = builder.label(node.right, table)
    for written, other in ((node.left, right), (node.right, left)):
        if isinstance(written, ir.Label) and other.home is not None:
            check_labels(builder.layout, (written,), other.home)
    return left.each() == right.each()


def _within(builder: Builder, node: ir.Within, table: IndexTable) -> RowValues:
    labels = builder.label(node.label, table)
    if isinstance(node.members, ir.SetOf) and labels.home is not None:
        check_labels(builder.layout, node.members.labels, labels.home)
    return labels.positions(builder.members(node.members, table)) >= 0


def _joined(builder: Builder, node: ir.Logic, table: IndexTable) -> Mask:
    """Each operand is evaluated only in the rows that the earlier ones leave open."""
    decisive = node.operator == "or"
    undecided = table
    for operand in node.operands:
        if undecided.size:
            undecided = undecided.where(builder.condition(operand, undecided) != decisive)
    result = np.full(table.size, decisive)
    result[undecided.rows_in(table)] = not decisive
    return result
