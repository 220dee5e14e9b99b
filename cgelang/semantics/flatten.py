"""Turns the gathered statements into the flat model."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from cgelang.errors import Diagnostic, ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Change, Family, FlatModel, Gap, Held, Relation, Symbol, Time, Variant
from cgelang.ir.walk import refs
from cgelang.semantics import changes, relations
from cgelang.semantics.binders import entry_key
from cgelang.semantics.gather import DECLARATIONS, RELATIONS, Gathered, declared_twice
from cgelang.semantics.order import ordered
from cgelang.semantics.resolver import Reported, Resolver
from cgelang.semantics.rewrite import presence
from cgelang.semantics.scope import Branch, Entry, Scope
from cgelang.semantics.validate import validate
from cgelang.syntax import tree

_MOST_ERRORS = 8


def flatten(gathered: Gathered) -> FlatModel:
    model = ordered(_Flattener(gathered).run())
    validate(model)
    return model


class _Flattener:
    def __init__(self, gathered: Gathered) -> None:
        self.gathered = gathered
        self.top = Branch(Scope({}))
        self.resolver = Resolver(self.top.scope)
        self.resolver.in_variants = {name: {s.name for s in v.body} for name, v in gathered.variants.items()}
        self.symbols: list[Symbol] = []
        self.relations: list[Relation] = []
        self.closure: list[Change] = []
        self.time: Time | None = None
        self.faults: list[Diagnostic] = []

    def run(self) -> FlatModel:
        statements = self.gathered.statements
        entries = [Entry(s, self.top) for s in statements if s.keyword in (*DECLARATIONS, "calibrate")]
        for entry in entries:
            self.top.scope.names[entry_key(entry.statement)] = entry
            self._attempt(self._note_time, entry.statement)
        for entry in entries:
            self._attempt(self._declare, entry)
        self._raise_faults()
        builder = changes.Changes(self.resolver, self.gathered, self.relations)
        for statement in statements:
            if statement.keyword not in (*DECLARATIONS, "calibrate"):
                self._attempt(builder.add, statement)
        self._raise_faults()
        idle = [e.statement for e in entries if e.statement.keyword in ("func", "component") and not e.used]
        variants = self.gathered.variants.values()
        return FlatModel(
            symbols=tuple(self.symbols),
            declared=tuple(symbol.name for symbol in self.symbols),
            relations=tuple(self.relations),
            closure=(*builder.closure, *self.closure),
            flows=tuple(builder.flows),
            scenarios=tuple(builder.scenarios),
            variants=tuple(
                Variant(v.name, v.description, tuple(n.name for n in v.names), span=v.span) for v in variants
            ),
            chosen=tuple(self.gathered.chosen),
            shown=tuple(builder.shown),
            time=self.time,
            held=tuple(self._held_constant()),
            unused=tuple(Family(Kind(s.keyword), s.name, span=s.head.span) for s in idle if not s.span.source.library),
        )

    def _held_constant(self) -> Iterator[Held]:
        derivatives = self.resolver.derivatives
        lets = {
            r.name: {ref.name for ref in refs(r.gap.right)} for r in self.relations if r.kind == "let" and derivatives
        }
        for span, (by, names) in derivatives.items():
            yield from (Held(name, by, span=span) for name in sorted(names - {by}) if by in lets.get(name, ()))

    def _attempt(self, step: Callable[..., None], argument: object) -> None:
        try:
            step(argument)
        except Reported:
            pass
        except ModelError as error:
            if error.code == "E0801":
                raise
            self.faults += [d for d in error.diagnostics if all(d.headline != f.headline for f in self.faults)]

    def _raise_faults(self) -> None:
        if self.faults:
            raise ModelError.of(self.faults[:_MOST_ERRORS])

    def _note_time(self, statement: tree.Statement) -> None:
        if "." in statement.name and statement.keyword != "calibrate":
            help = "only the symbols of a block have a dot in their name; use `_`"
            raise ModelError("E0102", f"`{statement.name}` cannot be declared", statement.head.span, help=help)
        if statement.keyword == "time":
            if self.time:
                help = "a model has one `time`; to change it, write `replace time ...` with the same name"
                raise ModelError("E0102", "time is declared twice", statement.head.span, help=help)
            self.time = Time(statement.name, statement.flat, span=statement.span)
            self.resolver.time = statement.name

    def _declare(self, entry: Entry) -> None:
        statement, resolver = entry.statement, self.resolver
        if statement.keyword in ("func", "component"):
            return
        if statement.keyword == "calibrate":
            for change, target in changes.calibration(resolver, entry, len(self.closure)):
                self.closure.append(change)
                self.relations.append(target)
            return
        twin = entry.within.scope.names.get(f"{statement.name} ")
        if statement.keyword == "let" and isinstance(twin, Entry):
            raise declared_twice(*sorted((statement, twin.statement), key=lambda s: -s.span.start))
        for branch in resolver.branches(entry):
            own = branch.domain.binders[len(entry.within.domain.binders) :]
            resolver.indices = dict(branch.indices)
            resolver.owner = branch.name, tuple(ir.Index(binder.index) for binder in own)
            if statement.keyword == "block":
                for inner in branch.scope.names.values():
                    self._attempt(self._declare, inner)
            elif statement.keyword in RELATIONS:
                self.relations.append(relations.relation(resolver, statement, branch))
            else:
                self._symbol(statement, branch)

    def _symbol(self, statement: tree.Statement, branch: Branch) -> None:
        kind, scope, resolver = statement.keyword, branch.scope, self.resolver
        span, written = scope.place(statement), statement.formula
        assert written is not None
        declared = Kind.SET if kind == "time" else Kind(kind)
        symbol = Symbol(declared, branch.name, branch.domain, statement.description, branch.tags, span=span)
        if statement.operator == "~" and kind not in ("var", "stock"):
            help = "write `=`; to solve for a parameter, add a `calibrate` statement"
            raise ModelError("E0112", f"a `{kind}` takes no starting guess", scope.place(statement.head), help=help)
        formula: ir.Node | None
        if kind in ("set", "time"):
            formula = resolver.members(written, scope)
        elif kind == "map":
            assert statement.target is not None
            symbol = replace(symbol, target=resolver.members(statement.target, scope))
            needed, formula = presence(resolver.mapping(written, scope))
            symbol = replace(symbol, domain=replace(symbol.domain, conditions=symbol.domain.conditions + needed))
        else:
            formula = resolver.term(written, scope)
        if kind == "sam" and not isinstance(formula, ir.Read):
            raise ModelError("E0106", "a SAM comes from a file", scope.place(written), help='write `read("sam.csv")`')
        if kind == "let":
            itself = ir.Ref(
                symbol.name, tuple(ir.Index(b.index) for b in symbol.domain.binders), span=statement.head.span
            )
            gap, formula = Gap(itself, formula, span=span), None
            self.relations.append(Relation(Kind.LET, symbol.name, symbol.domain, "", symbol.tags, gap=gap, span=span))
        self.symbols.append(replace(symbol, formula=formula, guess=statement.operator == "~"))
