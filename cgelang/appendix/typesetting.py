"""Any expression of the syntax tree as mathematics."""

from cgelang.appendix import notation, operators
from cgelang.appendix.calls import typeset_call
from cgelang.appendix.expansion import branches, constant, is_written_out, zero_guard
from cgelang.appendix.notation import CaseRow, Math
from cgelang.appendix.operators import Tightness, Typeset
from cgelang.appendix.typesetter import PLAIN, Convention, Typesetter, View
from cgelang.semantics.scope import Scope, given_for
from cgelang.syntax import tree
from cgelang.syntax.words import Level, Operator

_WIDEST_CASES = 66  # stacked cases cannot break, and wider ones would leave no room for the left side


class ExpressionTypesetter(Typesetter):
    """The typesetter of a model."""

    def typeset(self, expression: tree.Expr, scope: Scope, view: View = PLAIN) -> Typeset:
        """Any expression."""
        expression, scope = given_for(expression, scope)
        match expression:
            case tree.Number():
                return _number(expression.value)
            case tree.Text():
                return Typeset(self.label(expression.value, scope))
            case tree.Name():
                return Typeset(self.symbol(expression, (), scope, view))
            case tree.Subscript():
                return Typeset(self.symbol(expression.head, expression.selector.items, scope, view))
            case tree.Call():
                return typeset_call(self, expression, scope, view)
            case tree.Operation():
                return self._operation(expression, scope, view)
            case tree.Member():
                item = self.typeset(expression.item, scope).within(Tightness.UNION)
                collection = self.typeset(expression.collection, scope).within(Tightness.UNION)
                return Typeset(item + notation.sign("in") + collection, Tightness.RELATION)
            case tree.Conditional():
                return self._choice(expression, scope, view)
        return self._collection(expression, scope, view)

    def _collection(self, expression: tree.Expr, scope: Scope, view: View) -> Typeset:
        """The forms that hold several things."""
        match expression:
            case tree.Tuple():
                return _bracketed([self.math(item, scope, view) for item in expression.items], "(")
            case tree.List():
                return _bracketed([self.math(item, scope, view) for item in expression.items], "[")
            case tree.Labels():
                return _bracketed([self._bare_label(item, scope) for item in expression.items], "{")
            case tree.Filter():
                pair = _pair(self.math(expression.binder, scope), self.math(expression.condition, scope))
                return _bracketed([pair], "{")
            case tree.Table():
                return _bracketed([self._table_entry(entry, scope) for entry in expression.entries], "{")
        assert isinstance(expression, tree.Generator)
        items = []
        for branch in branches(expression.loops, expression.condition, scope):
            items.append(self.math(expression.body, branch.scope, view) + self.for_domain(branch))
        return Typeset(notation.commas(items), Tightness.CHOICE)

    def _table_entry(self, entry: tree.TableEntry, scope: Scope) -> Math:
        return _pair(self._bare_label(entry.label, scope), self.math(entry.value, scope))

    def _bare_label(self, item: tree.Expr, scope: Scope) -> Math:
        """A label within braces, where a bare word is one too."""
        if isinstance(item, tree.Name):
            return notation.upright(item.name)
        return self.math(item, scope)

    def _operation(self, node: tree.Operation, scope: Scope, view: View) -> Typeset:
        value = _known_in_block(node, scope)
        if value is not None:
            return _folded_number(value)
        if node.level is Level.POWER:
            base, exponent = node.operands
            return operators.power(
                self.typeset(base, scope, view),
                self.typeset(exponent, scope, view._replace(small=True)),
                _known_in_block(exponent, scope),
            )
        operands = [self.typeset(operand, scope, view) for operand in node.operands]
        match node.level:
            case Level.SUM:
                return operators.total(operands, node.operators)
            case Level.PRODUCT:
                return _product_without_ones(operands, node.operators, view)
            case Level.SIGN:
                sign = notation.sign(node.operators[0], prefix=True)
                return Typeset(sign + operands[0].within(Tightness.OVER_SET), Tightness.SIGNED)
            case Level.NOT:
                return Typeset(notation.words("not ") + operands[0].within(Tightness.SUM), Tightness.AND)
            case Level.RANGE:
                return _bracketed([operands[0].math + notation.sign("..") + operands[1].math], "{")
        return operators.chain(operands, node.operators, node.level)

    def _choice(self, node: tree.Conditional, scope: Scope, view: View) -> Typeset:
        """Cases behind a brace, or on one line if those do not fit. A choice that is decided shows only its value."""
        taken = self._decided(node, scope)
        if taken is not None:
            return self.typeset(taken, scope, view)
        rows = []
        rest: tree.Expr = node
        while isinstance(rest, tree.Conditional):
            when = notation.words("if ") + self.typeset(rest.condition, scope, view).within(Tightness.OR)
            rows.append(CaseRow(self.typeset(rest.then, scope, view).within(Tightness.RELATION), when))
            rest, scope = given_for(rest.otherwise, scope)
        rows.append(CaseRow(self.typeset(rest, scope, view).within(Tightness.RELATION), notation.words("otherwise")))
        stacked = notation.cases(rows)
        if notation.width(stacked) <= _WIDEST_CASES and not view.small:
            return Typeset(stacked, Tightness.CHOICE)
        in_line = [row.value + notation.words(" ") + row.when for row in rows]
        return Typeset(notation.joined(in_line, notation.words("; ")), Tightness.CHOICE)

    def _decided(self, node: tree.Conditional, scope: Scope) -> tree.Expr | None:
        """The value to show, if the condition is a plain number or only guards against a zero."""
        guard = zero_guard(node.condition)
        switch = constant(node.condition, scope)
        if guard is not None:
            self.conventions.add(Convention.ZEROS_LEFT_OUT)
            holds = guard is Operator.DIFFERENT
        elif switch is not None:
            holds = switch != 0
        else:
            return None
        if holds:
            return node.then
        return node.otherwise


def _known_in_block(expression: tree.Expr, scope: Scope) -> float | None:
    """Arithmetic is worked out only in a block, whose arguments made it constant. The user's own stays as written."""
    if not is_written_out(scope):
        return None
    return constant(expression, scope)


def _number(value: float) -> Typeset:
    math = notation.number(value)
    if len(math) > 1:
        return Typeset(math, Tightness.PRODUCT)  # it is some digits times a power of ten
    return Typeset(math)


def _folded_number(value: float) -> Typeset:
    if value < 0:
        return Typeset(notation.number(value), Tightness.SIGNED)
    return Typeset(notation.number(value))


def _product_without_ones(factors: list[Typeset], signs: tuple[Operator, ...], view: View) -> Typeset:
    kept_factors = [factors[0]]
    kept_signs = []
    for sign, factor in zip(signs, factors[1:], strict=True):
        if factor is not operators.ONE:
            kept_factors.append(factor)
            kept_signs.append(sign)
    return operators.product(kept_factors, kept_signs, view.small)


def _pair(left: Math, right: Math) -> Math:
    return left + notation.sign(":") + right


def _bracketed(items: list[Math], opening: str) -> Typeset:
    return Typeset(notation.fenced(notation.commas(items), opening))
