"""The statements that `--set` and `--shock` add to a model."""

from dataclasses import replace

from cgelang.errors import UsageError, did_you_mean
from cgelang.semantics.flag_labels import with_double_quotes, with_quoted_labels
from cgelang.semantics.sources import argument_source, setting_name
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.walk import walk, without_groups
from cgelang.syntax.words import Keyword, Level, Operator

_ADHOC = "adhoc"  # the name of the scenario that `--shock` makes
_NOT_SETTABLE = (Keyword.REPORT, Keyword.FUNC, Keyword.BLOCK)
_ALWAYS_NAMES = (Keyword.PARAM, Keyword.MAP, Keyword.TIME, Keyword.BLOCK)
_VARIABLES = (Keyword.VAR, Keyword.STOCK, Keyword.LET)


def _names_in_subscripts(statements: list[tree.Statement]) -> set[str]:
    """The declared names that have a meaning as a subscript. Any other word there is a label."""
    declarations = [each for each in statements if isinstance(each, tree.Declaration)]
    names = {each.name for each in declarations if each.keyword in _ALWAYS_NAMES}
    # A variable can pick a cell by its benchmark value. But capital is often both the variable K and the label K.
    variables = {each.name for each in declarations if each.keyword in _VARIABLES}
    written_sets = [node for node in walk(*declarations) if isinstance(node, tree.Labels)]
    labels = {item.span.text.strip('"') for written in written_sets for item in written.items}
    return names | (variables - labels)


def _statement(flag: str, keyword: Keyword, text: str, names: set[str]) -> tree.Statement:
    """The text of a flag, as the statement that it makes after a keyword. `names` are no labels."""
    text = with_quoted_labels(with_double_quotes(text), names)
    parsed = parse(argument_source(flag, f"{keyword} {text}"))
    if parsed.errors:
        raise UsageError.of(parsed.errors)
    if len(parsed.statements) != 1:
        raise UsageError("E0904", f"`{flag}` takes one statement", parsed.statements[1].span, help=f"repeat `{flag}`")
    return without_groups(parsed.statements[0])


def adhoc_scenario(texts: tuple[str, ...], statements: list[tree.Statement]) -> tree.Scenario:
    """The scenario that holds every `--shock`."""
    names = _names_in_subscripts(statements)
    shocks = tuple(_statement("--shock", Keyword.SHOCK, text, names) for text in texts)
    span = shocks[0].span
    return tree.Scenario(
        span,
        keyword=Keyword.SCENARIO,
        head=tree.Name(span, _ADHOC),
        description="; ".join(texts),
        parent=None,
        variants=(),
        announced=None,
        body=shocks,
    )


def with_scenario(statements: list[tree.Statement], scenario: tree.Scenario) -> list[tree.Statement]:
    """The statements with a scenario at their end, and without any other of its name."""
    kept = [other for other in statements if not isinstance(other, tree.Scenario) or other.name != scenario.name]
    return [*kept, scenario]


def setting(text: str, statements: list[tree.Statement]) -> tree.ValueDefinition:
    """The text of a `--set`, which reads like a `param` whatever it sets."""
    names = _names_in_subscripts(statements)
    # Its formula takes the place of a declaration's, and may use the indices of that.
    for declared in statements:
        if isinstance(declared, tree.Definition) and declared.name == setting_name(text):
            selector = tree.selector_of(declared)
            items = selector.items if selector else ()
            names |= {item.item.span.text for item in items if isinstance(item, tree.Member)}
    statement = _statement("--set", Keyword.PARAM, text, names)
    assert isinstance(statement, tree.ValueDefinition)
    return statement


def with_setting(statements: list[tree.Statement], setting: tree.ValueDefinition) -> list[tree.Statement]:
    """The statements, with the formula of a setting in the declaration that it names."""
    settable = {}
    for statement in statements:
        if isinstance(statement, tree.Definition) and statement.keyword not in _NOT_SETTABLE:
            settable[statement.name] = statement
    if setting.name not in settable:
        help = did_you_mean(setting.name, settable, "`--set` takes the name of a parameter or another declaration")
        raise UsageError("E0904", f"there is no `{setting.name}` to set", setting.head.span, help=help)
    old = settable[setting.name]
    formula = setting.formula
    if setting.selector is not None:
        formula = tree.Conditional(setting.span, _names_cell(setting.selector, old), formula, old.formula)
    changed = list(statements)
    changed[statements.index(old)] = replace(old, formula=formula)
    return changed


def _names_cell(selector: tree.Selector, declaration: tree.Definition) -> tree.Expr:
    """The condition that a cell of a declaration is among those that a setting's brackets name."""
    declared = tree.selector_of(declaration)
    binders = []
    if declared is not None:
        binders = [item for item in declared.items if isinstance(item, tree.Member)]
    if len(binders) != len(selector.items) or selector.loops:
        headline = f"`{declaration.name}` takes {len(binders)} subscripts, not {len(selector.items)}"
        raise UsageError("E0904", headline, selector.span, help="give one quoted label for each")
    tests = []
    for binder, subscript in zip(binders, selector.items, strict=True):
        tests.append(_test_of_index(binder, subscript, declaration.name))
    if selector.condition is not None:
        tests.append(selector.condition)
    return tree.Operation(selector.span, Level.AND, (Operator.AND,) * len(tests), tuple(tests))


def _test_of_index(binder: tree.Member, subscript: tree.Expr, name: str) -> tree.Expr:
    """A label asks that the index be that label, and `i in A` that it be in that set."""
    if not isinstance(subscript, tree.Member):
        return tree.Operation(subscript.span, Level.COMPARISON, (Operator.SAME,), (binder.item, subscript))
    declared = binder.item
    given = subscript.item
    if isinstance(declared, tree.Name) and isinstance(given, tree.Name) and declared.name == given.name:
        return subscript
    help = f"use the declaration's own index: `{binder.span.text}`"
    raise UsageError("E0904", f"`{name}` has no index `{given.span.text}`", subscript.span, help=help)
