"""The state of typesetting a model, and how its symbols, labels and domains are set.

`calls` takes this abstract `Typesetter`, and `typesetting.ExpressionTypesetter` completes it.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from cgelang.appendix import notation
from cgelang.appendix.expansion import PRIME, WrittenBranch, shown_name, zero_guard
from cgelang.appendix.notation import Accent, Math
from cgelang.appendix.operators import Tightness, Typeset
from cgelang.ir.expressions import Reading
from cgelang.semantics.scope import Argument, Bound, Entry, Scope, followed, given_for, path_of
from cgelang.syntax import tree

_FIELD = re.compile(r"\{([^{}]+)\}")
_CHANGING = (tree.ValueDefinition, tree.Block, tree.TimeDefinition)  # what differs between runs and periods


class Convention(Enum):
    """Notation that the appendix has to explain, if it uses it."""

    ACCENTS = auto()
    PERP = auto()
    ZEROS_LEFT_OUT = auto()


class View(NamedTuple):
    """Which value of a symbol is meant: that of which period, and of which run."""

    period: Math | None = None
    run: Reading = Reading.NOW
    small: bool = False
    """Within a script, where fractions are set on one line."""

    @property
    def superscript(self) -> Math | None:
        """What marks a value of the reference run."""
        if self.run is Reading.REF:
            return notation.upright("ref")
        return None


PLAIN = View()
IN_SCRIPT = View(small=True)


class Typesetter(ABC):
    """Turns expressions of the syntax tree into mathematics, with a block's arguments in the place of parameters."""

    def __init__(self, time: str) -> None:
        self.time = time
        self.called: list[str] = []
        """The functions that were called, in order, and so have to be defined."""
        self.conventions: set[Convention] = set()
        self.block_indices: dict[Entry, tuple[str, ...]] = {}
        """For each declaration within a block, the indices of the block, which come before its own."""

    @abstractmethod
    def typeset(self, expression: tree.Expr, scope: Scope, view: View = PLAIN) -> Typeset:
        """Any expression."""

    def math(self, expression: tree.Expr, scope: Scope, view: View = PLAIN) -> Math:
        """An expression, for a place that needs no brackets."""
        return self.typeset(expression, scope, view).math

    def note_call(self, function: str) -> None:
        """Note that a function needs its definition."""
        if function not in self.called:
            self.called.append(function)

    def label(self, text: str, scope: Scope) -> Math:
        """A label in quotes, with the indices that it embeds in italics."""
        math: Math = []
        for position, part in enumerate(_FIELD.split(text)):  # plain text and fields alternate
            if position % 2:
                math += self._field(part.strip(), scope)
            elif part:
                math += notation.upright(part)
        return math or notation.words(" ")

    def _field(self, name: str, scope: Scope) -> Math:
        meaning = scope.lookup(name)
        if isinstance(meaning, Argument):
            return self.math(meaning.expression, meaning.scope)
        if isinstance(meaning, Bound):
            return _index(shown_name(meaning))
        return _index(name)

    def symbol(self, head: tree.Name, items: Iterable[tree.Expr], scope: Scope, view: View, hat: bool = False) -> Math:
        """A name with its subscripts. With `hat` it stands for its ratio to the benchmark."""
        subscripts = self._subscripts(items, scope)
        named, home = given_for(head, scope)
        if isinstance(named, tree.Subscript):
            subscripts = self._subscripts(named.selector.items, home) + subscripts
            named = named.head
        if not isinstance(named, tree.Name):
            base = self.typeset(named, home, view).within(Tightness.ATOM)
            return notation.scripted(base, notation.commas(subscripts))
        path = followed(path_of(named, home))
        if isinstance(path.meaning, Bound) and not path.name.is_dotted and not subscripts:
            return _index(shown_name(path.meaning))
        if isinstance(path.meaning, Entry):
            return self._declared(path.meaning, path.name.name, subscripts, view, hat)
        # An equation, a function's parameter, or what only another variant declares.
        return notation.scripted(notation.name(path.name.name), notation.commas(subscripts))

    def _subscripts(self, items: Iterable[tree.Expr], scope: Scope) -> list[Math]:
        """A binder among them is shown by its index."""
        subscripts = []
        for item in items:
            if isinstance(item, tree.Member):
                item = item.item
            subscripts.append(self.math(item, scope, IN_SCRIPT))
        return subscripts

    def _declared(self, entry: Entry, name: str, subscripts: list[Math], view: View, hat: bool) -> Math:
        """A name that starts with a declaration, with the marks of its run and its period."""
        if entry in self.block_indices:
            name = f"{entry.within.name}.{name}"
            subscripts = [_index(index) for index in self.block_indices[entry]] + subscripts
        if isinstance(entry.statement, tree.TimeDefinition) and view.period:
            if len(view.period) > 1:
                return notation.fenced(view.period)
            return view.period
        if isinstance(entry.statement, tree.Function) and "." not in name:
            self.note_call(name)  # it is passed as an argument, and may never be called by name
        math = notation.name(name)
        if not isinstance(entry.statement, _CHANGING):
            return notation.scripted(math, notation.commas(subscripts))
        if hat:
            math = self._accented(math, Accent.HAT)
        elif view.run is Reading.BASE:
            math = self._accented(math, Accent.BAR)
        if view.period and view.run is not Reading.BASE:
            subscripts = [*subscripts, view.period]
        return notation.scripted(math, notation.commas(subscripts), view.superscript)

    def _accented(self, math: Math, accent: Accent) -> Math:
        self.conventions.add(Convention.ACCENTS)
        return notation.accented(math, accent)

    def limits(self, branch: WrittenBranch) -> list[Math]:
        """The binders and the conditions of a branch."""
        shown = list(branch.binders)
        for condition in branch.conditions:
            if zero_guard(condition.expression):
                self.conventions.add(Convention.ZEROS_LEFT_OUT)
            else:
                shown.append(condition)
        return [self.math(limit.expression, limit.scope, IN_SCRIPT) for limit in shown]

    def domain(self, branch: WrittenBranch) -> Math:
        """The limits of a branch in one row."""
        return notation.joined(self.limits(branch), notation.words(", "))

    def for_domain(self, branch: WrittenBranch) -> Math:
        """The same, to follow a formula: "for i in C". Nothing if the branch has no limits."""
        domain = self.domain(branch)
        if not domain:
            return []
        return notation.words(" for ") + domain


def _index(name: str) -> Math:
    if name.endswith(PRIME):
        return [*notation.name(name.removesuffix(PRIME)), notation.PRIME]
    return notation.name(name)
