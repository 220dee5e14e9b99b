"""Cells, instances and periods in the user's own words."""

from cgelang.ir.model import Family
from cgelang.runtime.indexing.tables import TIME, IndexTable
from cgelang.runtime.state.layout import NEXT, ModelLayout


def labels_of(family: Family, table: IndexTable, row: int) -> list[str]:
    found = table.labels(row)
    indices = [binder.index for binder in family.domain.binders] or [index for index in found if index != TIME]
    labels = [found[index] for index in indices if index in found]
    for position, tag in family.tags:
        labels.insert(position, tag)
    return labels


def subscripted(title: str, labels: list[str]) -> str:
    return f"{title}[{', '.join(labels)}]" if labels else title


def instance_name(family: Family, table: IndexTable, row: int) -> str:
    name = subscripted(family.title, labels_of(family, table, row))
    return f"calibrate {name}" if family.kind == "calibrate" else name


def cell_name(layout: ModelLayout, name: str, cell: int) -> str:
    stem = name.removesuffix(NEXT)
    text = instance_name(layout.model.symbol[stem], layout.cells_of(stem).table, cell)
    return text if stem == name else f"lead({text})"


def period_of(table: IndexTable, row: int) -> str:
    """` in period 2020`, if the table runs over time."""
    return f" in period {table.labels(row)[TIME]}" if TIME in table.indices else ""


def where(layout: ModelLayout, table: IndexTable, row: int) -> list[str]:
    """A note that gives the indices of a row, if it has any."""
    time = layout.model.time.name if layout.model.time else ""
    pairs = [f"{index.partition(chr(39))[0] or time} = {label}" for index, label in table.labels(row).items()]
    return [f"this happens at {', '.join(pairs)}"] if pairs else []
