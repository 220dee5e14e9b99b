"""One symbol or equation laid out: its declaration, its values or terms, and its uses."""

from __future__ import annotations

from cgelang.diagnose.probe import Probe, single
from cgelang.errors import Span, UsageError, did_you_mean, listing, number, plural
from cgelang.ir import expressions as ir
from cgelang.ir.model import Change, Family, Relation, Symbol
from cgelang.ir.walk import walk
from cgelang.runtime.evaluation.calibration import Calibration
from cgelang.runtime.indexing.labels import text_of
from cgelang.runtime.indexing.selection import parsed, rows_labelled
from cgelang.runtime.state import naming
from cgelang.runtime.state.context import Mode, ReadContext
from cgelang.runtime.state.run import Run
from cgelang.runtime.systems.equations import Role, roles

_MOST_CELLS = 40
_MOST_INSTANCES = 4
_MOST_USES = 20


def _quoted(span: Span | None) -> list[str]:
    lines = []
    for place in dict.fromkeys((span.outermost, span)) if span else ():
        lines += [
            f"  {place}",
            *(f"    {line}" for line in place.source.text[place.start : place.end].splitlines()[:30]),
        ]
    return lines


def show(run: Run, wanted: str, period: int) -> str:
    """On a path, values are those of period number `period`."""
    layout, (name, labels) = run.layout, parsed(wanted)
    assert isinstance(layout, Calibration)
    model = layout.model
    families: list[Family] = [f for f in (*model.symbols, *model.relations) if f.title == name]
    context = (
        ReadContext(run, Mode.PERIOD, period)
        if run.period is None
        else ReadContext(run, Mode.BENCHMARK if run is run.base else Mode.STEADY, run.period)
    )
    if not families:
        inside = dict.fromkeys(
            (f.kind, f.title) for f in (*model.symbols, *model.relations) if f.title.startswith(f"{name}.")
        )
        if not inside:
            help = did_you_mean(
                name, [f.title for f in (*model.symbols, *model.relations)], "name a symbol, an equation or a block"
            )
            raise UsageError("E0906", f"there is no `{name}`", help=help)
        first = next(f for f in (*model.symbols, *model.relations) if f.title.startswith(f"{name}."))
        quote = _quoted(first.span.outermost if first.span else None)
        return "\n".join(
            [f"block {name}", *quote, "", "It generates", *(f"  {kind} {title}" for kind, title in inside)]
        )
    lines, seen, shown = [], set(), 0
    for family in families:
        if (family.span, family.title) not in seen:
            seen.add((family.span, family.title))
            lines += [
                "",
                f"{family.kind} {name}" + (f": {family.description}" if family.description else ""),
                *_quoted(family.span),
            ]
        body = _values(context, family, labels) if isinstance(family, Symbol) else _instances(context, family, labels)  # type: ignore[arg-type]
        lines, shown = lines + body, shown + len(body)
    if labels and not shown:
        raise UsageError(
            "E0906", f"`{name}` has no cell [{', '.join(labels)}]", help=f"`cgelang show MODEL {name}` lists them"
        )
    lines += _uses(layout, {family.name for family in families if isinstance(family, Symbol)})
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines[1:])


def _setting(context: ReadContext) -> str:
    run = context.run
    return (
        "at the benchmark"
        if run is run.base
        else f"in `{run.name}`" + f", period {run.layout.period_name(context.period)}" * (run.period is None)
    )


def _values(context: ReadContext, symbol: Symbol, labels: list[str]) -> list[str]:
    layout, run = context.layout, context.run
    if symbol.kind == "set":
        return [
            "",
            f"{plural(len(layout.sets[symbol.name]), 'member')}: {listing(layout.sets[symbol.name].texts, 200)}",
        ]
    table, values = (
        layout.cells_of(symbol.name).table,
        run.by_period(symbol.name)[context.period - 1 if run.period is None else 0],
    )
    rows = rows_labelled(symbol, table, labels)
    rows = rows[values[rows] != 0] if symbol.kind == "sam" and len(labels) < 2 else rows
    names = [naming.instance_name(symbol, table, row) for row in rows[:_MOST_CELLS]]
    width, spell = max(map(len, names), default=0), text_of if symbol.kind == "map" else number
    lines = [f"  {name:<{width}}  {spell(values[row]):>14}" for name, row in zip(names, rows, strict=False)]
    lines += [f"  and {plural(len(rows) - _MOST_CELLS, 'more cell')}: add labels to choose some"] * (
        len(rows) > _MOST_CELLS
    )
    return ["", f"Values {_setting(context)}", *lines] if lines else []


def _instances(context: ReadContext, relation: Relation, labels: list[str]) -> list[str]:
    layout = context.layout
    assert isinstance(layout, Calibration)
    probe, table, marks = Probe(context), layout.instances_of(relation.name).table, roles(layout).get(relation.name)
    rows, lines = rows_labelled(relation, table, labels), []
    for row in rows[:_MOST_INSTANCES]:
        one = single(table, row)
        left, right = (number(probe.builder.values(side, one)[0]) for side in (relation.gap.left, relation.gap.right))
        role = {Role.REDUNDANT: " (redundant)", Role.DROPPED: " (dropped)"}.get(
            Role(0 if marks is None else marks[row]), ""
        )
        lines += ["", f"{naming.instance_name(relation, one, 0)}{role} {_setting(context)}: {left} against {right}"]
        lines += [f"  {line}" for line in probe.term_lines(relation, one, 30)]
    more = len(rows) - _MOST_INSTANCES
    return lines + ["", f"and {plural(more, 'more instance')}: add labels to choose some"] * (more > 0)


def _uses(layout: Calibration, names: set[str]) -> list[str]:
    model, uses = layout.model, {}
    records: list[Family | Change] = [*model.symbols, *model.relations, *model.changes, *model.flows]
    for record in records if names else ():
        if isinstance(record, Family) and record.name in names and record.kind not in ("eq", "check"):
            continue
        if record.span and any(isinstance(n, ir.Ref | ir.SetName) and n.name in names for n in walk(record)):
            title = record.title.partition(".")[0] if isinstance(record, Family) else record.cell.name
            uses[record.span.outermost] = f"{'block' if record.span.via else record.kind} {title}"
    lines = [
        f"  {what} ({place})"
        for place, what in sorted(uses.items(), key=lambda use: (use[0].source.name, use[0].start))
    ]
    more = [f"  and {len(lines) - _MOST_USES} more"] * (len(lines) > _MOST_USES)
    return ["", "Used by" if lines else "Nothing uses it", *lines[:_MOST_USES], *more] if names else []
