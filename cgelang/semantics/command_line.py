"""The statements that `--set`, `--shock` and `--from` add to a model."""

import re
from dataclasses import replace

from cgelang.errors import Span, UsageError, did_you_mean, listing
from cgelang.ir.scenario_names import declared_name, labels_in
from cgelang.semantics.flag_labels import with_double_quotes, with_quoted_labels
from cgelang.semantics.sources import argument_source, setting_name
from cgelang.semantics.wording import MOST_CHOICES
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.walk import walk, without_groups
from cgelang.syntax.words import KEYWORDS, Keyword, Level, Operator

_ADHOC = "adhoc"  # the name of the scenario that `--shock` makes
# A name must follow the keyword, since `fix = 2` shocks a parameter that is called `fix`.
_WHOLE_STATEMENT = re.compile(rf"\s*(?:{'|'.join(KEYWORDS)})\s+[^\W\d]")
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


def _statement(flag: str, text: str, names: set[str]) -> tree.Statement:
    """The one statement that a flag makes. `names` are no labels."""
    parsed = parse(argument_source(flag, with_quoted_labels(with_double_quotes(text), names)))
    if parsed.errors:
        raise UsageError.of(parsed.errors)
    if len(parsed.statements) != 1:
        raise UsageError("E0904", f"`{flag}` takes one statement", parsed.statements[1].span, help=f"repeat `{flag}`")
    return without_groups(parsed.statements[0])


def adhoc_scenario(
    texts: tuple[str, ...], parent_names: tuple[str, ...], statements: list[tree.Statement]
) -> tree.Scenario:
    """The scenario that holds every `--shock`, and is the child of every `--from`."""
    names = _names_in_subscripts(statements)
    body = []
    for text in texts:
        if not _WHOLE_STATEMENT.match(text):
            text = f"{Keyword.SHOCK} {text}"
        body.append(_statement("--shock", text, names))
    parents = [_parent(name, statements) for name in parent_names]
    span = (body or parents)[0].span
    return tree.Scenario(
        span,
        keyword=Keyword.SCENARIO,
        head=tree.Name(span, _ADHOC),
        selector=None,
        description="; ".join(texts) or " and ".join(parent_names),
        parents=tuple(parents),
        reference=None,
        variants=(),
        announced=None,
        body=tuple(body),
    )


def _parent(text: str, statements: list[tree.Statement]) -> tree.Mention:
    """The scenario that a `--from` names, as `-s` would name it."""
    source = argument_source("--from", text)
    span = Span(source, 0, len(source.text))
    head = tree.Name(span, declared_name(source.text))
    selectors = {each.name: each.selector for each in statements if isinstance(each, tree.Scenario)}
    selectors = {"baseline": None} | selectors
    selector = selectors.get(head.name)
    if selector is None and source.text in selectors:
        return tree.Mention(span, head, None)
    if selector is None:
        help = did_you_mean(text, selectors, f"the scenarios are {listing(selectors, MOST_CHOICES)}")
        raise UsageError("E0905", f"there is no scenario `{text}`", help=help)
    labels = labels_in(source.text, len(selector.items))
    if labels is None:
        help = f"name one, with a label for each index of `{head.name}{selector.span.text}`"
        raise UsageError("E0905", f"`{head.name}` is a family of scenarios, and one scenario is needed here", help=help)
    subscripts = tuple(tree.Text(span, label) for label in labels)
    return tree.Mention(span, head, tree.Selector(span, subscripts, (), None))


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
    statement = _statement("--set", f"{Keyword.PARAM} {text}", names)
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
