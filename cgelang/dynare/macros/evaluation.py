"""Evaluates the expressions of the macro language, within a limit on the work."""

import math
from collections import ChainMap
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from cgelang.dynare.macros.operations import (
    MACRO_FUNCTIONS,
    MACRO_OPERATORS,
    MACRO_PREFIXES,
    MacroValue,
    is_true,
    picked,
    size_of,
)
from cgelang.support.limits import MACRO_STEPS
from cgelang.syntax.grammars import parser_of

Parsed = Any
"""A node of Lark's tree."""
Locals = Mapping[str, MacroValue]
_ITEMS_PER_STEP = 20  # copying an item of an array is much less work than evaluating a node


@lru_cache(maxsize=4096)
def parsed(text: str, start: str) -> Parsed:
    """The tree of a `value`, a `definition` or a `loop`."""
    return parser_of("cgelang.dynare.macros", ("value", "definition", "loop")).parse(text, start)


class MacroScope:
    """The macro variables and functions. A fault in an expression raises one of Python's own errors."""

    def __init__(self) -> None:
        self.variables: dict[str, MacroValue] = {}
        self._functions: dict[str, tuple[list[str], Parsed]] = {}
        self._steps = 0.0
        self._most_steps = MACRO_STEPS.value

    def spend(self, steps: float) -> None:
        """Count work that is about to be done."""
        self._steps += steps
        if self._steps > self._most_steps:
            MACRO_STEPS.enforce(self._steps, "the expansion of macros")

    def is_defined(self, name: str) -> bool:
        """Whether there is a variable or a function of this name."""
        return name in self.variables or name in self._functions

    def define(self, text: str) -> None:
        """Follow what stands after `@#define`."""
        name, parameters, formula = parsed(text, "definition").children
        if parameters is not None:
            self._functions[str(name)] = ([str(parameter) for parameter in parameters.children], formula)
        elif formula is None:
            self.variables[str(name)] = True
        else:
            self.variables[str(name)] = self._value(formula, {})

    def value(self, text: str) -> MacroValue:
        """The value of an expression."""
        return self._value(parsed(text, "value").children[0], {})

    def rounds(self, text: str) -> list[dict[str, MacroValue]]:
        """The loop variables in each round of what stands after `@#for`."""
        membership, condition = parsed(text, "loop").children
        return [names for names, _ in self._rounds(membership, condition, {})]

    def _rounds(
        self, membership: Parsed, condition: Parsed, outer: Locals
    ) -> Iterator[tuple[dict[str, MacroValue], MacroValue]]:
        if membership.data != "binary" or membership.children[1] != "in":
            raise ValueError("a loop is written as `i in 1:3`")
        target, _, source = membership.children
        items = self._value(source, outer)
        if not isinstance(items, list):
            raise TypeError("a loop runs over an array")
        for item in items:
            self.spend(1)
            if target.data == "tuple":
                names = {str(part.children[0]): value for part, value in zip(target.children, item, strict=True)}
            else:
                names = {str(target.children[0]): item}
            if condition is None or is_true(self._value(condition, {**outer, **names})):
                yield names, item

    def _value(self, node: Parsed, local: Locals) -> MacroValue:
        if node is None:
            raise ValueError("the function has no formula")
        value = self._computed(node.data, node.children, local)
        self.spend(1 + (size_of(value) - 1) / _ITEMS_PER_STEP)
        return value

    def _computed(self, kind: str, parts: list[Parsed], local: Locals) -> MacroValue:
        match kind:
            case "number":
                return float(parts[0])
            case "text":
                return str(parts[0][1:-1])
            case "name":
                return self._named(str(parts[0]), local)
            case "binary":
                return self._binary(parts[0], str(parts[1]), parts[2], local)
            case "unary":
                return MACRO_PREFIXES[parts[0]](self._value(parts[1], local))
            case "call":
                return self._call(str(parts[0]), parts[1:], local)
            case "comprehension":
                rounds = self._rounds(parts[1], parts[2], local)
                return [self._value(parts[0], {**local, **names}) for names, _ in rounds]
            case "filter":
                return [item for _, item in self._rounds(parts[0], parts[1], local)]
        return self._collected(kind, [self._value(part, local) for part in parts])

    def _collected(self, kind: str, values: list[MacroValue]) -> MacroValue:
        match kind:
            case "tuple":
                return tuple(values)
            case "subscript":
                return picked(values[0], values[1:])
            case "range":
                first, *middle, last = values
                (step,) = middle or [1.0]
                count = max(0, math.floor((last - first) / step + 1e-10) + 1)
                self.spend(count)
                return [first + position * step for position in range(count)]
        return values

    def _named(self, name: str, local: Locals) -> MacroValue:
        known = ChainMap(dict(local), self.variables, {"true": True, "false": False})
        if name not in known:
            raise ValueError(f"`{name}` is not defined")
        return known[name]

    def _binary(self, first: Parsed, sign: str, second: Parsed, local: Locals) -> MacroValue:
        left = self._value(first, local)
        if sign == "&&":
            return is_true(left) and is_true(self._value(second, local))
        if sign == "||":
            return is_true(left) or is_true(self._value(second, local))
        right = self._value(second, local)
        if sign in "*-|&" and isinstance(left, list):
            self.spend(size_of(left) * size_of(right) / _ITEMS_PER_STEP)
        return MACRO_OPERATORS[sign](left, right)

    def _call(self, name: str, arguments: list[Parsed], local: Locals) -> MacroValue:
        if name == "defined":
            return self.is_defined(str(arguments[0].children[0]))
        values = [self._value(argument, local) for argument in arguments]
        if name in self._functions:
            parameters, formula = self._functions[name]
            return self._value(formula, dict(zip(parameters, values, strict=True)))
        if name not in MACRO_FUNCTIONS:
            raise ValueError(f"there is no macro function `{name}`")
        return MACRO_FUNCTIONS[name](*values)
