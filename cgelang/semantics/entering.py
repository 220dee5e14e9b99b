"""The scope inside a function or a component, once a call or a block has given it arguments."""

from dataclasses import replace

from cgelang.errors import ModelError, Span, did_you_mean, listing, plural
from cgelang.semantics.scope import Argument, Branch, Entry, Meaning, Scope, ScopedStatement, declaration_of
from cgelang.semantics.sources import library_of
from cgelang.semantics.wording import MOST_CHOICES, SHORT_QUOTE, declared_twice, first_word
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_IN_COMPONENTS = (
    Keyword.PARAM,
    Keyword.VAR,
    Keyword.STOCK,
    Keyword.LET,
    Keyword.REPORT,
    Keyword.EQ,
    Keyword.CHECK,
    Keyword.EXPECT,
    Keyword.HINT,
    Keyword.ASSUME,
    Keyword.CALIBRATE,
    Keyword.FUNC,
    Keyword.BLOCK,
)


def enter(callee: Entry, call: tree.Call, caller: Scope, via: Span) -> Scope:
    """The scope inside a function or a component, with its parameters bound to the arguments of `call`."""
    definition = callee.statement
    assert isinstance(definition, tree.Function | tree.Component)
    callee.used = True
    _refuse_recursion(callee, caller, caller.place(call))
    names = _given_arguments(definition, call, caller)
    inner = replace(callee.within.scope.child(names), via=via, calls=(*caller.calls, callee))
    for parameter in definition.parameters:
        name = parameter.name.name
        if name in names:
            continue
        if parameter.default is None:
            headline = f"`{definition.name}` needs the argument `{name}`"
            raise ModelError("E0109", headline, caller.place(call), help=_usage(definition))
        # A default sees the arguments that are known so far, and never itself.
        names[name] = Argument(parameter.name, parameter.default, replace(inner, names=dict(names)))
        inner.log.define(parameter.name)
    return inner


def _refuse_recursion(callee: Entry, caller: Scope, span: Span) -> None:
    if callee not in caller.calls:
        return
    name = callee.statement.name
    since = caller.calls[caller.calls.index(callee) :]
    cycle = " -> ".join([*(entry.name for entry in since), name])
    help = "a function or component is written out where it is used, so it cannot use itself"
    raise ModelError("E0104", f"`{name}` never ends: {cycle} is a cycle", span.outermost, help=help)


def _usage(definition: tree.Function | tree.Component) -> str:
    parameters = ", ".join(parameter.name.name for parameter in definition.parameters)
    return f"it is declared as `{definition.name}({parameters})`"


def _given_arguments(definition: tree.Function | tree.Component, call: tree.Call, caller: Scope) -> dict[str, Meaning]:
    """The arguments that a call gives, by the name of their parameter."""
    if len(call.arguments) > len(definition.parameters):
        most = plural(len(definition.parameters), "argument")
        headline = f"`{definition.name}` takes {most}, not {len(call.arguments)}"
        raise ModelError("E0109", headline, caller.place(call), help=_usage(definition))
    given: dict[str, Meaning] = {}
    for parameter, expression in zip(definition.parameters, call.arguments, strict=False):
        given[parameter.name.name] = Argument(parameter.name, expression, caller)
    parameters = {parameter.name.name: parameter.name for parameter in definition.parameters}
    for argument in call.named:
        name = argument.name.name
        span = caller.place(argument.name)
        if name in given:
            raise ModelError("E0109", f"`{name}` is given twice", span, help=_usage(definition))
        if name not in parameters:
            help = did_you_mean(name, parameters, _usage(definition))
            raise ModelError("E0109", f"`{name}` is not an argument of `{definition.name}`", span, help=help)
        caller.log.use(parameters[name], argument.name)
        given[name] = Argument(parameters[name], argument.value, caller)
    return given


def component_of(block: tree.Block, scope: Scope) -> Entry:
    """The component that a block makes instances of."""
    named = block.formula
    if isinstance(named, tree.Call):
        named = named.head
        component = declaration_of(named, scope)
        if component is not None and isinstance(component.statement, tree.Component):
            return component
    name = named.span.text[:SHORT_QUOTE]
    help = library_of(name) or did_you_mean(name, scope.visible(), "write `block name = component(arguments)`")
    raise ModelError("E0101", f"there is no component `{name}`", scope.place(named), help=help)


def instantiate(block: Entry, branch: Branch) -> Branch:
    """A branch of a block, with the scope in which the component's statements are declared for it."""
    statement = block.statement
    assert isinstance(statement, tree.Block)
    component = component_of(statement, branch.scope)
    assert isinstance(statement.formula, tree.Call) and isinstance(component.statement, tree.Component)
    with_arguments = enter(component, statement.formula, branch.scope, branch.scope.place(statement))
    scope = replace(with_arguments.child({}), block=block)
    instance = replace(branch, scope=scope)
    for inner in component.statement.body:
        allowed = _allowed_in_component(inner)
        _refuse_second_declaration(allowed, scope)
        scope.declare(Entry(allowed, instance))
    return instance


def _allowed_in_component(statement: tree.Statement) -> ScopedStatement:
    replaces = isinstance(statement, tree.Declaration) and statement.replaces
    if isinstance(statement, ScopedStatement) and statement.keyword in _IN_COMPONENTS and not replaces:
        return statement
    help = f"a component holds {listing(_IN_COMPONENTS, MOST_CHOICES)}"
    raise ModelError("E0115", f"`{first_word(statement)}` cannot stand inside a component", statement.span, help=help)


def _refuse_second_declaration(statement: ScopedStatement, scope: Scope) -> None:
    if isinstance(statement, tree.Calibrate):
        return
    first = scope.names.get(statement.name)
    if isinstance(statement, tree.Relation):
        first = scope.relations.get(statement.name)
    if isinstance(first, Entry):
        raise declared_twice(statement, first.statement)
