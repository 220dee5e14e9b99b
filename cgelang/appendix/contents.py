"""What an appendix says, whatever its format."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cgelang.appendix import notation as n
from cgelang.appendix.notation import Math
from cgelang.appendix.operators import OVER_SET, PRODUCT
from cgelang.appendix.scopes import Branch, Index, Local, Scope, branches, entered, nodes_in
from cgelang.appendix.typesetting import Typesetter, View
from cgelang.errors import listing, plural
from cgelang.runtime.calibrated import CalibratedModel
from cgelang.semantics.gather import gather
from cgelang.syntax import tree

Rich = list[str | Math]
"""Text with mathematics in it."""
_MOST_MEMBERS = 24
_SECTIONS = {
    "eq": "Equations", "let": "Equations", "param": "Calibration", "var": "Calibration", "stock": "Calibration",
    "calibrate": "Calibration", "check": "Checks", "report": "Reports", "flow": "The SAM in terms of the model",
}  # fmt: skip
_ORDER = (
    "Equations",
    "Functions",
    "Closure",
    "Calibration",
    "The SAM in terms of the model",
    "Checks",
    "Reports",
    "Scenarios",
)
_VERBS = {
    "numeraire": "The numeraire is ", "fix": "Fixed: ", "free": "Freed: ", "shock": "", "initial": "At the start: ",
    "redundant": "Implied by the others, and left out: ", "drop": "Dropped: ",
}  # fmt: skip


class Table(NamedTuple):
    """`shares` are the widths of the columns."""

    header: list[str]
    shares: list[float]
    rows: list[list[Rich]]


class Equation(NamedTuple):
    name: str
    description: str
    domain: Math
    math: Math


class Paragraph(NamedTuple):
    """With a `lead`, it opens a block or a scenario."""

    text: Rich
    lead: str = ""


Item = Table | Equation | Paragraph


class Appendix(NamedTuple):
    title: str
    sections: dict[str, list[Item]]


def appendix_of(calibrated: CalibratedModel) -> Appendix:
    path = Path(calibrated.layout.build.module.sources[0].path)
    name = path.parent.name if path.name == "model.cge" else path.stem
    chosen = f", with {listing(calibrated.model.chosen)}" * bool(calibrated.model.chosen)
    return Appendix(f"The model {name}{chosen}", _Writer(calibrated).sections())


class _Writer:
    def __init__(self, calibrated: CalibratedModel) -> None:
        self.calibrated, self.model = calibrated, calibrated.model
        self.statements = gather(calibrated.layout.build.request, calibrated.layout.build.files).statements
        relations = ("eq", "check", "expect", "scenario", "calibrate", "flow", "show", *_VERBS)
        self.declared = {s.name: s for s in self.statements if s.keyword not in relations}
        self.typesetter = Typesetter(self.declared, self.model.time.name if self.model.time else "t")
        self.items: dict[str, list[Item]] = defaultdict(list)
        self.symbols: dict[str, list[list[Rich]]] = {"Parameters": [], "Variables": []}

    def sections(self) -> dict[str, list[Item]]:
        for statement in self.statements:
            self._add(statement, Branch(Scope()))
        self._functions()
        sets = [self._set(s) for s in self.statements if s.keyword in ("set", "time", "map", "sam")]
        tables = {"Sets and data": Table(["Name", "Description", "Members"], [0.25, 0.33, 0.42], sets)}
        for title, rows in self.symbols.items():
            tables[title] = Table(["Symbol", "Description", "Benchmark value"], [0.32, 0.44, 0.24], rows)
        found: dict[str, list[Item]] = {"Notation": [Paragraph(self._notation())]}
        found.update({title: [table] for title, table in tables.items() if table.rows})
        return found | {title: self.items[title] for title in _ORDER if self.items[title]}

    def _notation(self) -> Rich:
        x, marks, time = n.name("x"), self.typesetter.marks, self.model.time
        text: Rich = ["Subscripts in italics are indices, and upright ones are labels."]
        if marks & {"bar", "hat"}:
            ratio = n.accented(x, "hat") + n.sign("=") + x + n.sign("/") + n.accented(x, "bar")
            text += [
                " A bar, as in ",
                n.accented(x, "bar"),
                ", marks a benchmark value, and ",
                ratio,
                "; for a longer expression the hat follows, as in ",
                n.scripted(n.fenced(x + n.sign("+") + n.name("y")), above=n.sign("hat")),
                ".",
            ]
        if time:
            end = "keeps its last value" if time.flat or not time.forward else "is in its steady state"
            text += [
                " Every equation holds in each period ",
                n.name(time.name),
                ", which is written only where it differs.",
            ]
            text += [f" Agents have perfect foresight, and after the last period everything {end}."] * time.forward
            text += [" Periods are solved one after another."] * (not time.forward)
        if "perp" in marks:
            text += [
                " Two conditions joined by ",
                [n.sign("perp")[0]._replace(tex=r"\perp", mathml="<mo>⊥</mo>")],
                " both hold, and at least one binds.",
            ]
        if "zero" in marks:
            text.append(
                " Within a block, an input that is zero at the benchmark stays zero, and its terms are left out."
            )
        return [*text, " In the calibration, a variable stands for its benchmark value."]

    def _set(self, statement: tree.Statement) -> list[Rich]:
        layout, name = self.calibrated.layout, statement.name
        members, symbol = layout.sets[name], self._head(statement, Scope())
        if statement.keyword in ("sam", "map"):
            what = "A SAM of " if statement.keyword == "sam" else "A map to "
            return [
                [symbol],
                [statement.description],
                [what + plural(len(members), "account" if statement.keyword == "sam" else "label")],
            ]
        ranged = members.numeric and len(members) > 3 and members.consecutive
        listed = f"{members.texts[0]} to {members.texts[-1]}" if ranged else listing(members.texts, _MOST_MEMBERS)
        return [[symbol], [statement.description or "Periods" * (statement.keyword == "time")], [listed or "none"]]

    def _head(self, statement: tree.Statement, scope: Scope) -> Math:
        items = statement.selector.items if statement.selector else ()
        # The first of a list's members stands for it.
        items = tuple(
            i.item.items[0] if isinstance(i, tree.Member) and isinstance(i.item, tree.Tuple) else i for i in items
        )
        return self.typesetter.symbol(statement.head, items, scope, View())

    def _branches(self, statement: tree.Statement, outer: Branch) -> Iterable[Branch]:
        selector = statement.selector
        binders, condition = ((*selector.items, *selector.loops), selector.condition) if selector else ((), None)
        for branch in branches(binders, condition, outer.scope):
            yield Branch(branch.scope, outer.binders + branch.binders, outer.conditions + branch.conditions)

    def _add(self, statement: tree.Statement, outer: Branch) -> None:
        kind, title = statement.keyword, f"{outer.scope.block}.{statement.name}".lstrip(".")
        if kind == "scenario":
            self._scenario(statement)
        elif kind in _VERBS:
            self.items["Closure"] += self._changes(statement)
        for branch in self._branches(statement, outer) if kind in (*_SECTIONS, "block") else ():
            if kind == "block":
                self._block(statement, branch, title)
                continue
            if kind in ("param", "var", "stock", "let"):
                description = statement.description + " (known at the start of a period)" * (kind == "stock")
                row: list[Rich] = [[self._head(statement, branch.scope)], [description.strip()], [self._values(title)]]
                self.symbols["Parameters" if kind == "param" else "Variables"].append(row)
            if math := self._formula(statement, branch.scope):
                label = "" if kind == "flow" else f"target for {title}" if kind == "calibrate" else title
                equation = Equation(label, statement.description, self.typesetter.domain(branch), math)
                self.items[_SECTIONS[kind]].append(equation)

    def _formula(self, statement: tree.Statement, scope: Scope) -> Math:
        """Nothing for a guess, or for a number that its table gives and that holds in every cell."""
        assert statement.formula
        right = self.typesetter.piece(statement.formula, scope).math
        if statement.complement:
            self.typesetter.marks.add("perp")
            right = right + n.sign("perp") + self.typesetter.piece(statement.complement, scope).math
        if statement.keyword in ("eq", "check", "calibrate"):
            return right
        plain = all(
            isinstance(node, tree.Number) or node.span.text[:1] == "-" and node.span.text[1:2].isdigit()
            for node in nodes_in(statement.formula)
        )
        everywhere = not (statement.selector and statement.selector.condition)
        if statement.operator == "~" or (plain and everywhere and statement.keyword in ("param", "var", "stock")):
            return []
        if (
            isinstance(statement.formula, tree.Call)
            and statement.formula.head.name == "read"
            and "read" not in self.declared
        ):
            right = n.words(f"from {statement.formula.arguments[0].span.text.strip(chr(34))}")
            return self._head(statement, scope) + n.words(" ") + right
        return self._head(statement, scope) + n.sign("=") + right

    def _values(self, title: str) -> str:
        parts = [symbol for name in self.model.declared if (symbol := self.model.symbol[name]).title == title]
        arrays = [self.calibrated.base.get(part.name)[0] for part in parts]
        values = np.concatenate([np.zeros(0), *arrays])
        if not values.size:
            return "no cells"
        noise = 1e-12 * np.abs(values).max()
        low, high = (_figure(0.0 if abs(value) <= noise else value) for value in (values.min(), values.max()))
        return (low if low == high else f"{low} to {high}") + " at first" * any(part.follows_time for part in parts)

    def _block(self, statement: tree.Statement, branch: Branch, title: str) -> None:
        call, outer = statement.formula, branch.scope
        assert isinstance(call, tree.Call)
        component = self.declared[call.head.name]
        if not outer.block:
            about = statement.description or component.description.partition(". ")[0]
            lead = f"Block {title}: {component.name}"
            self.items["Equations"].append(Paragraph([about.replace("`", "").rstrip(".") + "." * bool(about)], lead))
        own = [
            limit.scope.names.get(getattr(limit.expression.item, "name", ""))
            for limit in branch.binders
            if isinstance(limit.expression, tree.Member)
        ]
        taken = outer.taken | {node.name for node in nodes_in(statement) if isinstance(node, tree.Name)}
        inner = Scope({}, title, tuple(index.name for index in own if isinstance(index, Index)), taken)
        names = dict(entered(component, call, outer, inner).names)
        scope = replace(inner, names=names)
        names.update({s.name: Local(s, scope) for s in component.body if s.keyword not in ("eq", "check", "expect")})
        for part in component.body:
            self._add(part, branch._replace(scope=scope))

    def _functions(self) -> None:
        """Each may call more, so the list grows as it is read."""
        done: set[str] = set()
        while waiting := [name for name in self.typesetter.called if name not in done]:
            done.update(waiting)
            for name in waiting:
                function = self.declared.get(name)
                if function is None or function.keyword != "func":
                    self.items["Functions"] += [_boxcox()] * (name == "boxcox")
                    continue
                assert function.formula
                scope = Scope({parameter.name: Index(parameter.name) for parameter, _ in function.parameters})
                parameters = [
                    n.name(parameter.name)
                    + (n.sign("=") + self.typesetter.piece(default, scope).math if default else [])
                    for parameter, default in function.parameters
                ]
                head = n.name(name, upright=True) + (n.fenced(n.commas(parameters)) if parameters else [])
                math = head + n.sign("=") + self.typesetter.piece(function.formula, scope).math
                self.items["Functions"].append(Equation(name, function.description.replace("`", ""), [], math))

    def _changes(self, statement: tree.Statement) -> list[Item]:
        found: list[Item] = []
        for branch in self._branches(statement, Branch(Scope())):
            math = head = self._head(statement, branch.scope)
            if statement.formula:
                value = self.typesetter.piece(statement.formula, branch.scope)
                update = (
                    head
                    + n.sign(statement.operator[0])
                    + value.within(OVER_SET if statement.operator[0] in "+-" else PRODUCT + 1)
                    if statement.operator != "="
                    else value.math
                )
                math = head + n.sign("=" if statement.operator == "=" else "<-") + update
            math = math + self.typesetter.domain(branch, " for ")
            if statement.when:
                math = math + n.words(" when ") + self.typesetter.piece(statement.when, branch.scope).math
            found.append(Paragraph([_VERBS[statement.keyword], math]))
        return found

    def _scenario(self, statement: tree.Statement) -> None:
        facts = [f"It starts from {statement.parent.name}"] if statement.parent else []
        facts += [f"It uses {listing(name.name for name in statement.names)}"] * bool(statement.names)
        facts += [f"It is announced in period {statement.when.span.text}"] if statement.when else []
        text = " ".join(f"{fact.rstrip('.')}." for fact in (statement.description, *facts) if fact)
        self.items["Scenarios"].append(Paragraph([text], statement.name))
        for change in statement.body:
            self.items["Scenarios"] += self._changes(change)


def _figure(value: float) -> str:
    return (f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value + 0.0:.5g}").replace("-", "−", int(value < 0))


def _boxcox() -> Equation:
    x, k = n.name("x"), n.name("k")
    power = n.fenced(n.scripted(x, above=k) + n.sign("-") + n.number(1)) + n.sign("/") + k
    rows = [
        (power, n.words("if ") + k + n.sign("!=") + n.number(0)),
        (n.name("log", True) + n.fenced(x), n.words("otherwise")),
    ]
    math = n.name("boxcox", True) + n.fenced(n.commas([x, k])) + n.sign("=") + n.cases(rows)
    return Equation("boxcox", "The Box-Cox transform", [], math)
