"""Calls as mathematics: reductions get their big signs, and `base`, `lag` and the like become marks on symbols."""

from cgelang.appendix import notation, operators
from cgelang.appendix.expansion import WrittenBranch, branches, constant, is_written_out
from cgelang.appendix.notation import Accent, Math
from cgelang.appendix.operators import Tightness, Typeset
from cgelang.appendix.typesetter import IN_SCRIPT, Convention, Typesetter, View
from cgelang.ir.builtins import BUILT_INS, Notation
from cgelang.ir.expressions import Reading
from cgelang.semantics.calls import CALL_FORMS
from cgelang.semantics.entering import enter
from cgelang.semantics.scope import Entry, Scope, declaration_of, given_for
from cgelang.syntax import tree
from cgelang.syntax.words import Operator

BOXCOX = "boxcox"
"""The one built-in function that a reader may not know, so that the appendix defines it."""

_WIDEST_LIMIT = 30  # a wider condition under a sum would push its term far from the sign
_OF_NOTHING = {"prod": 1}  # the other reductions of nothing are shown as 0
_SHIFT_SIGNS = {"lag": "-", "lead": "+"}


def typeset_call(typesetter: Typesetter, call: tree.Call, scope: Scope, view: View) -> Typeset:
    """A call of any function."""
    entry = declaration_of(call.head, scope)
    if entry is not None and isinstance(entry.statement, tree.Function):
        if _is_local_function(entry) or _passes_local_function(call, scope):
            inner = enter(entry, call, scope, scope.place(call))
            return typesetter.typeset(entry.statement.formula, inner, view)
        return _own_function(typesetter, entry.name, call, scope, view)
    name = call.head.name
    if _fits_built_in(call):
        special = _with_own_notation(typesetter, call, scope, view)
        if special is not None:
            return special
    if name == BOXCOX:
        typesetter.note_call(name)
    return Typeset(notation.applied(name, *_arguments(typesetter, call, scope, view)))


def _is_local_function(entry: Entry | None) -> bool:
    """A function of a component uses its block's arguments. It has no one definition to show, so it is written out."""
    return entry is not None and isinstance(entry.statement, tree.Function) and entry.within.scope.block is not None


def _passes_local_function(call: tree.Call, scope: Scope) -> bool:
    given = (*call.arguments, *(argument.value for argument in call.named))
    return any(_is_local_function(declaration_of(argument, scope)) for argument in given)


def _fits_built_in(call: tree.Call) -> bool:
    """A call may be faulty in a model that solves: in a scenario of another variant, or in an unused argument."""
    form = CALL_FORMS.get(call.head.name)
    return form is not None and form.least <= len(call.arguments) <= form.most


def _arguments(typesetter: Typesetter, call: tree.Call, scope: Scope, view: View) -> list[Math]:
    arguments = [typesetter.math(argument, scope, view) for argument in call.arguments]
    for named in call.named:
        arguments.append(notation.name(named.name.name) + notation.sign("=") + typesetter.math(named.value, scope))
    return arguments


def _own_function(typesetter: Typesetter, name: str, call: tree.Call, scope: Scope, view: View) -> Typeset:
    """A function of the user's is shifted as a whole, so it carries the marks in the place of its arguments."""
    typesetter.note_call(name)
    arguments = _arguments(typesetter, call, scope, View(small=view.small))
    math = notation.upright(name)
    if view.run is Reading.BASE:
        math = notation.accented(math, Accent.BAR)
    math = notation.scripted(math, view.period, view.superscript)
    if arguments:
        math = math + notation.fenced(notation.commas(arguments))
    return Typeset(math)


def _with_own_notation(typesetter: Typesetter, call: tree.Call, scope: Scope, view: View) -> Typeset | None:
    """A call of a built-in function; None if it is written like any other call."""
    name = call.head.name
    first, home = given_for(call.arguments[0], scope)
    if isinstance(first, tree.Generator):
        return _reduction(typesetter, name, first, home, view)
    match name:
        case "base" | "ref":
            if view.run is not Reading.BASE:
                view = view._replace(run=Reading(name))
            return typesetter.typeset(first, home, view)
        case "hat":
            return _hat(typesetter, first, home, view)
        case "steady":
            return typesetter.typeset(first, home, view._replace(period=notation.sign("infinity")))
        case "lag" | "lead" | "at":
            return typesetter.typeset(first, home, view._replace(period=_period(typesetter, call, scope, view)))
    return _of_value(typesetter, call, typesetter.typeset(first, home, view), scope, view)


def _hat(typesetter: Typesetter, operand: tree.Expr, scope: Scope, view: View) -> Typeset:
    """The hat stands over a symbol, and after anything longer."""
    if view.run is Reading.NOW and isinstance(operand, tree.Name):
        return Typeset(typesetter.symbol(operand, (), scope, view, hat=True))
    if view.run is Reading.NOW and isinstance(operand, tree.Subscript):
        return Typeset(typesetter.symbol(operand.head, operand.selector.items, scope, view, hat=True))
    typesetter.conventions.add(Convention.ACCENTS)
    base = typesetter.typeset(operand, scope, view).within(Tightness.ATOM)
    return Typeset(notation.scripted(base, above=notation.sign("hat")), Tightness.POWER)


def _period(typesetter: Typesetter, call: tree.Call, scope: Scope, view: View) -> Math:
    """The period that a `lag`, a `lead` or an `at` speaks of."""
    periods = Typeset(notation.number(1))
    if len(call.arguments) > 1:
        periods = typesetter.typeset(call.arguments[1], scope, IN_SCRIPT)
    if call.head.name not in _SHIFT_SIGNS:
        return periods.math
    now = view.period or notation.name(typesetter.time)
    return now + notation.sign(_SHIFT_SIGNS[call.head.name]) + periods.within(Tightness.OVER_SET)


def _of_value(typesetter: Typesetter, call: tree.Call, first: Typeset, scope: Scope, view: View) -> Typeset | None:
    """The functions that put a sign around their `first` argument."""
    name = call.head.name
    if name == BOXCOX and is_written_out(scope):
        return _simple_boxcox(first, constant(call.arguments[1], scope))
    if name == "diff":
        above = Typeset(notation.sign("partial") + first.within(Tightness.ATOM))
        below = Typeset(notation.sign("partial") + typesetter.math(call.arguments[1], scope, view))
        return operators.product([above, below], [Operator.OVER], view.small)
    written_as = Notation.CALL
    if name in BUILT_INS:
        written_as = BUILT_INS[name].notation
    if written_as is Notation.RADICAL and notation.width(first.math) <= notation.UNBROKEN:
        return Typeset(notation.root(first.math), Tightness.POWER)
    if written_as is Notation.BARS or name == "size":
        return Typeset(notation.fenced(first.math, "|"))
    return None


def _simple_boxcox(operand: Typeset, power: float | None) -> Typeset | None:
    """The Box-Cox transform at the two powers for which it has a plainer form."""
    if power == 0:
        return Typeset(notation.applied("log", operand.math))
    if power == 1:
        return operators.total([operand, Typeset(notation.number(1))], [Operator.MINUS])
    return None


def _reduction(typesetter: Typesetter, name: str, generator: tree.Generator, scope: Scope, view: View) -> Typeset:
    """A sum, product, minimum or maximum: one for each part of a list, joined."""
    parts = []
    for branch in branches(generator.loops, generator.condition, scope):
        parts.append(_over_branch(typesetter, name, generator.body, branch, view))
    if not parts:
        return Typeset(notation.number(_OF_NOTHING.get(name, 0)))
    if len(parts) == 1:
        return parts[0]
    if name == "sum":
        terms = [part.within(Tightness.OVER_SET) for part in parts]
        return Typeset(notation.joined(terms, notation.sign("+")), Tightness.SUM)
    if name == "prod":
        return operators.product(parts, [Operator.TIMES] * (len(parts) - 1), view.small)
    return Typeset(notation.applied(name, *(part.math for part in parts)))


def _over_branch(typesetter: Typesetter, name: str, body: tree.Expr, branch: WrittenBranch, view: View) -> Typeset:
    term = typesetter.typeset(body, branch.scope, view)
    limits = typesetter.limits(branch)
    too_wide = [limit for limit in limits[1:] if notation.width(limit) > _WIDEST_LIMIT]
    if too_wide:
        conditions = notation.joined(too_wide, notation.words(" and "))
        term = Typeset(notation.fenced(term.math + notation.words(" if ") + conditions, "["))
    below = [limit for limit in limits if limit not in too_wide]
    if not below:
        return term
    return Typeset(notation.big(name, below) + term.within(Tightness.OVER_SET), Tightness.OVER_SET)
