"""Cells, instances and periods in the user's own words."""

from cgelang.ir.kinds import Kind
from cgelang.ir.model import Family
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.state.layout import NEXT, ModelLayout


def written_index(index: str) -> str:
    """An index as the user wrote it, without the mark that the compiler adds to keep it apart from a namesake."""
    return index.partition("'")[0]


def labels_of(family: Family, table: IndexTable, row: int) -> list[str]:
    """The labels of a family's cell or instance, in the order in which they are written."""
    found = table.labels(row)
    indices = [binder.index for binder in family.domain.binders]
    if not indices:
        indices = [index for index in found if index != TIME]
    labels = [found[index] for index in indices if index in found]
    for position, tag in family.tags:
        labels.insert(position, tag)
    return labels


def subscripted(title: str, labels: list[str]) -> str:
    """`X[BRD, MLK]`, or `X` if there are no labels."""
    if not labels:
        return title
    return f"{title}[{', '.join(labels)}]"


def instance_name(family: Family, table: IndexTable, row: int) -> str:
    """The name of the cell or instance in one row of a table."""
    name = subscripted(family.title, labels_of(family, table, row))
    if family.kind is Kind.CALIBRATE:
        return f"calibrate {name}"
    return name


def dated_name(family: Family, table: IndexTable, row: int) -> str:
    """The same in backticks, with its period if the table runs over time."""
    return f"`{instance_name(family, table, row)}`{period_of(table, row)}"


def cell_name(layout: ModelLayout, name: str, cell: int) -> str:
    """The name of a symbol's cell."""
    stem = name.removesuffix(NEXT)
    text = instance_name(layout.model.symbol[stem], layout.cells_of(stem).table, cell)
    if name.endswith(NEXT):
        return f"lead({text})"
    return text


def period_of(table: IndexTable, row: int) -> str:
    """` in period 2020`, if the table runs over time."""
    if TIME not in table.indices:
        return ""
    return f" in period {period_label(table, row)}"


def period_label(table: IndexTable, row: int) -> str:
    """The period of one row of a table that runs over time."""
    return table.labels(row)[TIME]


def where(layout: ModelLayout, table: IndexTable, row: int) -> list[str]:
    """A note that gives the indices of a row, if it has any."""
    pairs = []
    for index, label in table.labels(row).items():
        name = written_index(index)
        if index == TIME and layout.model.time:
            name = layout.model.time.name
        pairs.append(f"{name} = {label}")
    if not pairs:
        return []
    return [f"this happens at {', '.join(pairs)}"]
