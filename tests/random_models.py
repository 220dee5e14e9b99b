"""Seeded random expressions, each with its text and a cell-by-cell evaluation in plain Python. None is absent."""

import math
import random

A, B = [1, 2, 3, 4], ["p", "q", "r"]
REGION = {1: "q", 2: "p", 3: "q", 4: "r"}
SETS = {"A": A, "B": B}


class RandomModel:
    def __init__(self, seed, timed=False):
        self.chance, self.timed, self.count = random.Random(seed), timed, 0
        self.x = {a: self.chance.uniform(0.5, 2) for a in A}
        self.y = {b: self.chance.uniform(0.5, 2) for b in B}
        self.w = {(a, b): self.chance.choice((0, self.chance.uniform(0.5, 2))) for a in A for b in B}

    def index(self, bound, members):
        """The text of a label of a set, and its value given the indices."""
        names = [name for name, home in bound.items() if home == members]
        if members == "B" and "A" in bound.values() and self.chance.random() < 0.3:
            text, inner = self.index(bound, "A")
            return f"region[{text}]", lambda at: REGION[inner(at)]
        if names:
            name = self.chance.choice(names)
            return name, lambda at: at[name]
        label = self.chance.choice(SETS[members])
        return f'"{label}"' if members == "B" else str(label), lambda at: label

    def condition(self, bound):
        (a, first), (b, second) = self.index(bound, "A"), self.index(bound, "B")
        return self.chance.choice(
            [
                (f"w[{a}, {b}] > 0", lambda at: self.w[first(at), second(at)] > 0),
                (f"{a} >= 3", lambda at: first(at) >= 3),
                (f"region[{a}] != {b} or {a} == 1", lambda at: REGION[first(at)] != second(at) or first(at) == 1),
            ]
        )

    def leaf(self, bound):
        (a, first), (b, second) = self.index(bound, "A"), self.index(bound, "B")
        text, value = self.chance.choice(
            [
                (f"x[{a}]", lambda at: self.x[first(at)]),
                (f"y[{b}]", lambda at: self.y[second(at)]),
                (f"z[{a}, {b}]", lambda at: self.w[first(at), second(at)] or None),
                (f"(1 + w[{a}, {b}])", lambda at: 1 + self.w[first(at), second(at)]),
            ]
        )
        shift = self.chance.choice(("{}", "lag({})", "lead({})", f"lag({{}}, {a})")) if self.timed else "{}"
        return shift.format(text), value

    def expression(self, bound, depth):
        """Positive where it is present, so that every function of it has a value."""
        if not depth:
            return self.leaf(bound)
        kind = self.chance.choice(("+", "*", "/", "^", "log", "if", "sum", "sum", "prod", "max"))
        if kind in ("sum", "prod", "max"):
            return self.reduction(kind, bound, depth)
        (left, f), (right, g) = self.expression(bound, depth - 1), self.expression(bound, depth - 1)
        if kind == "+":
            return f"(0.3 + {left} + {right})", lambda at: 0.3 + (f(at) or 0) + (g(at) or 0)
        if kind == "log":
            return f"log(1.5 + {left})", lambda at: math.log(1.5 + (f(at) or 0))
        if kind == "if":
            test, holds = self.condition(bound)
            return f"(if {test} then {left} else {right})", lambda at: f(at) if holds(at) else g(at)
        if kind == "^":
            return f"({left})^0.7", lambda at: f(at) and f(at) ** 0.7
        power = 1 if kind == "*" else -1
        return f"({left} {kind} {right})", lambda at: f(at) and g(at) and f(at) * g(at) ** power

    def reduction(self, kind, bound, depth):
        self.count += 1
        name, members = f"k{self.count}", self.chance.choice("AB")
        inner = {**bound, name: members}
        (body, f), (test, holds) = self.expression(inner, depth - 1), self.condition(inner)

        def value(at):
            terms = [f(row) for label in SETS[members] if holds(row := {**at, name: label})]
            terms = [term for term in terms if term is not None]
            return {"sum": 0.2 + sum(terms), "prod": math.prod(terms), "max": max([0.1, *terms])}[kind]

        text = f"{kind}({body} for {name} in {members} if {test})"
        return {"sum": f"(0.2 + {text})", "prod": text, "max": f"max(0.1, {text})"}[kind], value

    def model(self):
        """The text of a model, and the value of `probe[i, j]` at its benchmark."""
        formula, value = self.expression({"i": "A", "j": "B"}, 3)
        other, _ = self.expression({"j": "B"}, 2)

        def table(values):
            return "{" + ", ".join(f"{key}: {item}" for key, item in values.items()) + "}"

        text = f"""
            set A = 1..4  set B = {{p, q, r}}  {"time t in 1..5 terminal flat" if self.timed else ""}
            map region[i in A] -> B = {table(REGION)}
            param w[i in A, j in B] = {table({a: table({b: self.w[a, b] for b in B}) for a in A})}
            var x[i in A] = {table(self.x)}
            var y[j in B] = {table(self.y)}
            var z[i in A, j in B if w[i, j] > 0] = w[i, j]
            let probe[i in A, j in B] = {formula}
            let other[j in B] = {other}
            eq for_x[i in A]: x[i] = base(x[i])
            eq for_y[j in B]: y[j] * (1 + other[j]) = base(y[j] * (1 + other[j]))
            eq for_z[i in A, j in B]: z[i, j] = base(z[i, j])
        """
        return text, [value({"i": a, "j": b}) or 0 for a in A for b in B]
