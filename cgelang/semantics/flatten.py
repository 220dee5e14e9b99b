"""Turns the gathered statements into the flat model: first the declarations, and then what is said about them."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir.kinds import BENCHMARK_KINDS, CLOSURE_KINDS, DATA_KINDS, Kind
from cgelang.ir.model import TOLERANCE, Change, Family, FlatModel, Held, Relation, Scenario, Symbol, Time, Variant
from cgelang.ir.walk import refs
from cgelang.semantics import changes, relations, symbols, targets
from cgelang.semantics.expressions import ExpressionResolver
from cgelang.semantics.gather import Gathered
from cgelang.semantics.lineage import BASELINE
from cgelang.semantics.names import NameIndex
from cgelang.semantics.order import ordered
from cgelang.semantics.resolver import AlreadyReported
from cgelang.semantics.scenarios import ScenarioResolver
from cgelang.semantics.scope import Branch, Entry, top_scope
from cgelang.semantics.sorting import without_sorting
from cgelang.semantics.validate import validate, validate_changes
from cgelang.semantics.wording import MOST_ERRORS, declared_twice
from cgelang.support.limits import deep_recursion
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_PAST_A_LIMIT = "E0801"
_WIDEST_TOLERANCE = 0.01
"""A larger gap is no rounding, and would hide a wrong equation."""


def flatten(gathered: Gathered) -> FlatModel:
    """The flat model, with its symbols in the order of evaluation, and checked as a whole."""
    flattener = _Flattener(gathered)
    flattener.resolve_declarations()
    flattener.raise_faults()
    flattener.resolve_other_statements()
    flattener.raise_faults()
    model = ordered(flattener.model())
    validate(model)
    return model


def flatten_last_scenario(gathered: Gathered, model: FlatModel) -> FlatModel | None:
    """The last statement, a scenario, as an addition to the model that the others make.

    None if it changes what is known of that model, which must then be flattened whole.
    """
    addition = _Flattener(gathered).last_scenario()
    if addition is None or addition.scenarios[0].name in model.scenario:
        return None
    whole = model.with_addition(addition)
    if whole.movable != model.movable:  # equations would need other derivatives
        return None
    validate_changes(whole)
    return addition


def index_names(gathered: Gathered) -> NameIndex:
    """Where each name is defined and used, as far as the model resolves: a faulty statement is passed over.

    A function or a component is resolved where it is used, so the names inside an unused one are not in the index.
    """
    flattener = _Flattener(gathered)
    with deep_recursion(), suppress(ModelError):
        flattener.resolve_declarations()
        flattener.resolve_other_statements()
    log = flattener.top.log
    for variant in gathered.variants.values():
        log.define(variant.head)
        for other in (*variant.requires, *variant.excludes):
            if other.name in gathered.variants:
                log.use(gathered.variants[other.name].head, other)
    return log.index()


class _Flattener:
    """The parts of the flat model that are resolved so far, and the faults found on the way."""

    def __init__(self, gathered: Gathered) -> None:
        self._gathered = gathered
        self._faults: list[Diagnostic] = []
        self.top = top_scope(gathered.statements)
        self._time: Time | None = None
        for entry in self.top.entries:
            with self._noting_faults():
                self._check_head(entry.statement)
        time_name = None
        if self._time is not None:
            time_name = self._time.name
        self._resolver = ExpressionResolver(self.top, time_name, gathered.variants)
        self._symbols: list[Symbol] = []
        self._relations: list[Relation] = []
        self._closure: list[Change] = []
        self._calibrated: list[Change] = []
        self._flows: list[Change] = []
        self._scenarios: list[Scenario] = []
        self._shown: list[str] = []
        self._data_changes: list[Change] = []
        self._tolerance = TOLERANCE

    @contextmanager
    def _noting_faults(self) -> Iterator[None]:
        """Go on after a fault, so that one run tells of several. One in a component is told once for all its blocks."""
        try:
            yield
        except AlreadyReported:
            pass
        except ModelError as error:
            if error.code == _PAST_A_LIMIT:
                raise
            told = {fault.headline for fault in self._faults}
            self._faults += [fault for fault in error.diagnostics if fault.headline not in told]

    def raise_faults(self) -> None:
        """Raise the faults found so far, if there are any."""
        if self._faults:
            raise ModelError.of(self._faults[:MOST_ERRORS])

    def _check_head(self, statement: tree.Named) -> None:
        """Refuse a name with a dot. Time is noted here, since any other declaration may speak of it."""
        span = statement.head.span
        if statement.head.is_dotted and not isinstance(statement, tree.Calibrate):
            help = "only the symbols of a block have a dot in their name; use `_`"
            raise ModelError("E0102", f"`{statement.name}` cannot be declared", span, help=help)
        if not isinstance(statement, tree.TimeDefinition):
            return
        if self._time is not None:
            help = "a model has one `time`; to change it, write `replace time ...` with the same name"
            raise ModelError("E0102", "time is declared twice", span, help=help)
        self._time = Time(statement.name, statement.flat, statement.given, span=statement.span)

    def resolve_declarations(self) -> None:
        """Resolve the symbols and the relations, with those of every block."""
        self._declare_all(self.top.entries)

    def _declare_all(self, entries: list[Entry]) -> None:
        for entry in entries:
            with self._noting_faults():
                self._declare(entry)

    def _declare(self, entry: Entry) -> None:
        statement = entry.statement
        if isinstance(statement, tree.Function | tree.Component):
            return  # these are resolved where they are used
        if isinstance(statement, tree.Calibrate):
            for target in changes.calibration(self._resolver, statement, entry.within, len(self._calibrated)):
                self._calibrated.append(target.freed)
                self._relations.append(target.equation)
            return
        _refuse_let_beside_equation(entry)
        for branch in self._resolver.branches(entry):
            self._resolver.indices = dict(branch.indices)
            self._resolver.key_tables_by(branch.name, branch.domain.binders[len(entry.within.domain.binders) :])
            if isinstance(statement, tree.Block):
                self._declare_all(branch.scope.entries)
            elif isinstance(statement, tree.Relation):
                self._relations.append(relations.relation(self._resolver, statement, branch))
            else:
                self._declare_symbol(statement, branch)

    def _declare_symbol(self, statement: tree.Definition, branch: Branch) -> None:
        symbol = symbols.symbol(self._resolver, statement, branch)
        if symbol.kind is Kind.LET:
            self._relations.append(symbols.equation_of_let(symbol, statement.head))
            symbol = replace(symbol, formula=None)
        if self._time is not None and self._time.given:
            symbol = replace(symbol, guess=False)  # no benchmark is solved, so the value stands as written
        self._symbols.append(symbol)

    def resolve_other_statements(self) -> None:
        """Resolve the closure, the flows, the scenarios and what is to be shown. They name what is declared."""
        scenarios = ScenarioResolver(self._resolver, self._gathered)
        droppable = [relation for relation in self._relations if relation.kind is not Kind.CALIBRATE]
        for statement in self._gathered.statements:
            with self._noting_faults():
                match statement:
                    case tree.Scenario():
                        self._scenarios.append(scenarios.resolve(statement))
                    case tree.Flow():
                        self._flows += changes.flows(self._resolver, statement)
                    case tree.Tolerance():
                        self._tolerance = _checked_tolerance(statement)
                    case tree.Change() if Kind(statement.keyword) in DATA_KINDS:
                        self._data_changes += changes.changes(self._resolver, statement, [])
                    case tree.Change():
                        _require_closure(statement)
                        self._closure += changes.changes(self._resolver, statement, droppable)
                    case tree.Objective() | tree.Requirement():
                        raise _outside_scenario(statement)
                    case tree.Show():
                        for name in statement.names:
                            self._shown += targets.shown_symbols(self._resolver, name)

    def last_scenario(self) -> FlatModel | None:
        """A model of nothing but the last statement. None if that has a `diff`, which is judged against the rest."""
        statement = self._gathered.statements[-1]
        assert isinstance(statement, tree.Scenario)
        scenario = ScenarioResolver(self._resolver, self._gathered).resolve(statement)
        if self._resolver.derivatives:
            return None
        return FlatModel(scenarios=(scenario,), unused=tuple(self._unused()))

    def model(self) -> FlatModel:
        """The model, with its symbols in the order of the source."""
        return FlatModel(
            symbols=tuple(self._symbols),
            declared=tuple(symbol.name for symbol in self._symbols),
            relations=tuple(map(self._with_slopes, self._relations)),
            closure=(*self._closure, *self._calibrated),
            flows=tuple(self._flows),
            scenarios=tuple(scenario for scenario in self._scenarios if scenario.name != BASELINE),
            baseline=next((scenario for scenario in self._scenarios if scenario.name == BASELINE), None),
            variants=tuple(_variant(statement) for statement in self._gathered.variants.values()),
            chosen=tuple(self._gathered.chosen),
            shown=tuple(self._shown),
            time=self._time,
            held=tuple(self._held_constant()),
            unused=tuple(self._unused()),
            has_integral=self._resolver.has_integral,
            tolerance=self._tolerance,
            data_changes=tuple(self._data_changes),
            title=self._gathered.title,
        )

    def _with_slopes(self, relation: Relation) -> Relation:
        """What is solved must have slopes, which sorting has not."""
        if self._resolver.has_sorted and relation.kind in BENCHMARK_KINDS:
            return without_sorting(relation)
        return relation

    def _held_constant(self) -> Iterator[Held]:
        """Each `let` that a `diff` holds constant, although it is computed from what the `diff` is by."""
        if not self._resolver.derivatives:
            return
        inputs = {}
        for relation in self._relations:
            if relation.kind is Kind.LET:
                inputs[relation.name] = {reference.name for reference in refs(relation.gap.right)}
        for span, derivative in self._resolver.derivatives.items():
            for name in sorted(derivative.holds - {derivative.by}):
                if derivative.by in inputs.get(name, ()):
                    yield Held(name, derivative.by, span=span)

    def _unused(self) -> Iterator[Family]:
        """The user's own functions and components that nothing calls."""
        for entry in self.top.entries:
            statement = entry.statement
            if entry.used or statement.span.source.library:
                continue
            if isinstance(statement, tree.Function | tree.Component):
                yield Family(Kind(statement.keyword), statement.name, span=statement.head.span)


def _refuse_let_beside_equation(entry: Entry) -> None:
    """A `let` is an equation as well as a variable, so no other equation may have its name."""
    let = entry.statement
    equation = entry.within.scope.relations.get(let.name)
    if let.keyword is not Keyword.LET or equation is None:
        return
    if let.span.start >= equation.statement.span.start:
        raise declared_twice(let, equation.statement)
    raise declared_twice(equation.statement, let)


def _checked_tolerance(statement: tree.Tolerance) -> float:
    if not 0 < statement.share <= _WIDEST_TOLERANCE:
        help = f"give a share of at most {_WIDEST_TOLERANCE}, such as `tolerance 1e-4`; beyond that, balance the data"
        raise ModelError("E0114", "this tolerance is out of range", statement.span, help=help)
    return statement.share


def _require_closure(statement: tree.Change) -> None:
    if Kind(statement.keyword) not in CLOSURE_KINDS:
        raise _outside_scenario(statement)


def _outside_scenario(statement: tree.Statement) -> ModelError:
    help = "put it in `scenario name { ... }`; to change a declaration, use `replace`"
    return ModelError("E0115", f"`{statement.keyword}` belongs in a scenario", statement.span, help=help)


def _variant(statement: tree.Variant) -> Variant:
    requires = tuple(name.name for name in statement.requires)
    return Variant(statement.name, statement.description, requires, span=statement.span)
