"""One symbol or equation laid out: its declaration, its values or terms, and its uses."""

from cgelang.diagnose.probe import Probe
from cgelang.errors import Span, UsageError, did_you_mean, listing, number, plural, printable
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Family, FlatModel, Relation, Symbol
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
_MOST_LINES = 30
_MOST_MEMBERS = 200
_ROLE_REMARKS = {Role.ACTIVE: "", Role.REDUNDANT: " (redundant)", Role.DROPPED: " (dropped)"}


def show(run: Run, wanted: str, period: int) -> str:
    """What `cgelang show` prints. On a path, values are those of period number `period`."""
    model = run.layout.model
    name, labels = parsed(wanted)
    everything: list[Symbol | Relation] = [*model.symbols, *model.relations]
    families = [family for family in everything if family.title == name]
    if not families:
        return "\n".join(_block(name, everything))
    context = _context(run, period)
    lines = []
    headed = set()
    anything_shown = False
    for family in families:
        # A `let` is a symbol and an equation, and a declaration over a list has several parts.
        if family.span not in headed:
            headed.add(family.span)
            lines += ["", _heading(family), *_quoted(family.span)]
        if isinstance(family, Symbol):
            body = _values(context, family, labels)
        else:
            body = _instances(context, family, labels)
        lines += body
        anything_shown = anything_shown or bool(body)
    if labels and not anything_shown:
        help = f"`cgelang show MODEL {name}` lists them"
        raise UsageError("E0906", f"`{name}` has no cell [{', '.join(labels)}]", help=help)
    symbols = {family.name for family in families if isinstance(family, Symbol)}
    if symbols:
        lines += _uses(model, symbols)
    return "\n".join(printable(line) for line in lines[1:])


def _context(run: Run, period: int) -> ReadContext:
    if run.period is None:
        return ReadContext(run, Mode.PERIOD, period)
    if run is run.base:
        return ReadContext(run, Mode.BENCHMARK, run.period)
    return ReadContext.of(run)


def _block(name: str, everything: list[Symbol | Relation]) -> list[str]:
    """A block, and what it generates."""
    inside = [family for family in everything if family.title.startswith(f"{name}.")]
    if not inside:
        help = did_you_mean(name, [family.title for family in everything], "name a symbol, an equation or a block")
        raise UsageError("E0906", f"there is no `{name}`", help=help)
    span = inside[0].span
    generated = dict.fromkeys(f"  {family.kind} {family.title}" for family in inside)
    return [f"block {name}", *_quoted(span and span.outermost), "", "It generates", *generated]


def _heading(family: Family) -> str:
    if family.description:
        return f"{family.kind} {family.title}: {family.description}"
    return f"{family.kind} {family.title}"


def _quoted(span: Span | None) -> list[str]:
    """The source of a declaration, after that of the block which brought it in."""
    if span is None:
        return []
    lines = []
    for place in dict.fromkeys((span.outermost, span)):
        written = place.source.text[place.start : place.end].splitlines()
        lines.append(f"  {place}")
        lines += [f"    {line}" for line in written[:_MOST_LINES]]
    return lines


def _setting(context: ReadContext) -> str:
    run = context.run
    if run is run.base:
        return "at the benchmark"
    if run.period is None:
        return f"in `{run.name}`, period {run.layout.period_name(context.period)}"
    return f"in `{run.name}`"


def _values(context: ReadContext, symbol: Symbol, labels: list[str]) -> list[str]:
    layout = context.layout
    run = context.run
    if symbol.kind is Kind.SET:
        members = layout.sets[symbol.name]
        return ["", f"{plural(len(members), 'member')}: {listing(members.texts, _MOST_MEMBERS)}"]
    table = layout.cells_of(symbol.name).table
    period_row = context.period - 1 if run.period is None else 0
    values = run.by_period(symbol.name)[period_row]
    rows = rows_labelled(symbol, table, labels)
    if symbol.kind is Kind.SAM and len(labels) < len(table.indices):
        rows = rows[values[rows] != 0]
    if not len(rows):
        return []
    names = [naming.instance_name(symbol, table, row) for row in rows[:_MOST_CELLS]]
    width = max(len(name) for name in names)
    spelled = text_of if symbol.kind is Kind.MAP else number
    lines = ["", f"Values {_setting(context)}"]
    lines += [f"  {name:<{width}}  {spelled(values[row]):>14}" for name, row in zip(names, rows, strict=False)]
    if len(rows) > _MOST_CELLS:
        lines.append(f"  and {plural(len(rows) - _MOST_CELLS, 'more cell')}: add labels to choose some")
    return lines


def _instances(context: ReadContext, relation: Relation, labels: list[str]) -> list[str]:
    layout = context.layout
    assert isinstance(layout, Calibration)
    probe = Probe(context)
    table = layout.instances_of(relation.name).table
    marks = roles(layout).get(relation.name)
    rows = rows_labelled(relation, table, labels)
    lines = []
    for row in rows[:_MOST_INSTANCES]:
        one = table.single(row)
        name = naming.instance_name(relation, one, 0)
        if marks is not None:
            name += _ROLE_REMARKS[Role(marks[row])]
        left = number(probe.builder.values(relation.gap.left, one)[0])
        right = number(probe.builder.values(relation.gap.right, one)[0])
        lines += ["", f"{name} {_setting(context)}: {left} against {right}"]
        lines += [f"  {line}" for line in probe.term_lines(relation, one, _MOST_LINES)]
    if len(rows) > _MOST_INSTANCES:
        lines += ["", f"and {plural(len(rows) - _MOST_INSTANCES, 'more instance')}: add labels to choose some"]
    return lines


def _uses(model: FlatModel, names: set[str]) -> list[str]:
    """The statements that use some symbols, in the order of the source."""
    uses: dict[Span, str] = {}
    records: list[Family | Change] = [*model.symbols, *model.relations, *model.changes, *model.flows]
    for record in records:
        own = isinstance(record, Family) and record.name in names and record.kind not in (Kind.EQ, Kind.CHECK)
        if record.span and not own and _names_any(record, names):
            uses[record.span.outermost] = _statement_title(record)
    for scenario in model.scenarios:
        if scenario.span and _names_any(scenario.domain, names):
            uses[scenario.span] = f"scenario {scenario.name}"
    if not uses:
        return ["", "Nothing uses it"]
    places = sorted(uses, key=lambda place: (place.source.name, place.start))
    lines = ["", "Used by", *(f"  {uses[place]} ({place})" for place in places[:_MOST_USES])]
    if len(places) > _MOST_USES:
        lines.append(f"  and {len(places) - _MOST_USES} more")
    return lines


def _names_any(root: ir.Node, names: set[str]) -> bool:
    return any(isinstance(node, ir.Ref | ir.SetName) and node.name in names for node in walk(root))


def _statement_title(record: Family | Change) -> str:
    name = record.title.partition(".")[0] if isinstance(record, Family) else record.cell.name
    if record.span and record.span.via:
        return f"block {name}"
    return f"{record.kind} {name}"
