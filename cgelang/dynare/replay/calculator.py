"""Evaluates a formula outside the model, as MATLAB would. It reads a tree, and nothing is ever run as code."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from cgelang.dynare.reading import tree
from cgelang.dynare.reading.model import ARITIES
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.refusals import not_carried
from cgelang.dynare.replay.arithmetic import ENTRYWISE_OPERATORS
from cgelang.dynare.replay.bindings import Assigned, MatlabValue, Recalled
from cgelang.dynare.replay.matlab_functions import MATLAB_FUNCTIONS, require_room
from cgelang.support.limits import MACRO_STEPS

_ENTRIES_PER_STEP = 200
_GIVE_NUMBERS = "put the numbers that it stands for in its place"


class Workload:
    """Counts the steps that MATLAB's loops and matrices take."""

    def __init__(self) -> None:
        self._steps = 0.0
        self._most = MACRO_STEPS.value

    def spend(self, steps: float) -> None:
        """Count some work."""
        self._steps += steps
        if self._steps > self._most:
            MACRO_STEPS.enforce(self._steps, "the MATLAB code of this file")


class Calculator:
    """Evaluates the formulas of one statement. `look_up` gives what a name holds, or None if it is unknown."""

    def __init__(self, look_up: Callable[[str], Assigned | None], work: Workload, statement: ModStatement) -> None:
        self._look_up = look_up
        self._work = work
        self._statement = statement
        self._ends: list[int] = []  # what `end` means in each subscript that is being evaluated

    def assigned(self, name: str, node: ModNode) -> Assigned:
        """The value of a formula, with the formula itself if a model can hold it."""
        with self._refusing():
            result = Assigned(name, self._value(node), statement=self._statement)
            if result.is_number:
                result.formula = self._formula(node)
            result.weight  # noqa: B018  # known from now on, so that no long chain is ever followed at once
            return result

    def number(self, name: str, node: ModNode) -> Assigned:
        """The same for a formula that must give one number."""
        result = self.assigned(name, node)
        if not result.is_number:
            raise not_carried(f"a value of `{name}` that is not one number", self._statement.at, "give one number")
        return result

    def updated(self, matrix: MatlabValue, subscripts: Sequence[ModNode], entries: MatlabValue) -> MatlabValue:
        """A copy of a matrix with some entries replaced, grown if they lie beyond it."""
        with self._refusing():
            places = self._places(matrix, subscripts)
            if len(places) == 1:
                places = _as_rows_and_columns(matrix, places[0])
            else:
                places = list(np.ix_(*places))
            shape = [max(length, place.max(initial=-1) + 1) for length, place in zip(matrix.shape, places, strict=True)]
            require_room(*shape)
            self._work.spend(math.prod(shape) / _ENTRIES_PER_STEP)
            result = np.zeros(shape)
            result[: matrix.shape[0], : matrix.shape[1]] = matrix
            target = result[tuple(places)].shape
            result[tuple(places)] = entries.item() if entries.size == 1 else entries.reshape(target, order="F")
            return result

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            with np.errstate(all="ignore"):
                yield
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as problem:
            refusal = not_carried("this MATLAB formula", self._statement.at, _GIVE_NUMBERS)
            refusal.headline += f": {problem}"
            raise refusal from None

    def _formula(self, node: ModNode) -> ModNode | None:
        """A formula in single numbers, with a plain number for each part that is more than arithmetic."""
        if isinstance(node, tree.ModName) and (known := self._look_up(node.name)):
            return Recalled(known) if known.is_number and math.isfinite(known.number) else None
        if self._is_arithmetic(node):
            formulas = {id(part): formula for part in node.parts if (formula := self._formula(part))}
            if len(formulas) == len(node.parts):
                return node.with_parts(lambda part: formulas[id(part)])
        value = Assigned("", self._value(node))
        return tree.ModNumber(value.number) if value.is_number and math.isfinite(value.number) else None

    def _is_arithmetic(self, node: ModNode) -> bool:
        match node:
            case tree.ModCall(name):
                return len(node.parts) in ARITIES.get(name, ()) and not self._look_up(name)
            case tree.ModChain(signs):
                return signs[0] not in "&|"
        return isinstance(node, tree.ModGroup | tree.ModNumber | tree.ModSigned) and getattr(node, "sign", "") != "!"

    def _value(self, node: ModNode) -> MatlabValue:
        if isinstance(node, tree.ModName | tree.ModCall):
            value = self._named(node)
        else:
            value = _combined(node, [self._value(part) for part in node.parts])
        if not isinstance(value, str | list):
            value = np.atleast_2d(value)
            if value.dtype != bool:
                value = value.astype(float, copy=False)
            self._work.spend(1 + value.size / _ENTRIES_PER_STEP)
        return value

    def _named(self, node: tree.ModName | tree.ModCall) -> MatlabValue:
        if node.name == "end" and self._ends:
            return self._ends[-1]
        if known := self._look_up(node.name):
            return self._entries(known.value, node.parts) if node.parts else known.value
        if node.name == "get_param_by_name" and len(node.parts) == 1:
            names, values = (self._named(tree.ModName(name, node.at)) for name in ("M_.param_names", "M_.params"))
            return values[names.index(self._value(node.parts[0]))]
        name = node.name.lower() if node.name.lower() in ARITIES else node.name
        if name not in MATLAB_FUNCTIONS:
            help = f"if it is a value, give it one before this line; if not, {_GIVE_NUMBERS}"
            raise not_carried(f"`{node.name}`, which is not known here,", node.at, help)
        arguments = [_as_numbers(self._value(part)) for part in node.parts]
        if name in ARITIES or name == "mod":
            if len(arguments) > max(ARITIES.get(name, (2,))):
                raise ValueError(f"`{name}` has too many arguments")
            require_room(*np.broadcast_shapes(*(argument.shape for argument in arguments)))
        if name in ("min", "max"):
            _require_real(*arguments)
        return MATLAB_FUNCTIONS[name](*arguments)

    def _entries(self, matrix: MatlabValue, subscripts: Sequence[ModNode]) -> MatlabValue:
        places = self._places(matrix, subscripts)
        require_room(*map(len, places))
        if len(places) > 1:
            return matrix[np.ix_(*places)]
        entries = matrix.ravel(order="F")[places[0]]
        if isinstance(subscripts[0], tree.ModColon) or matrix.shape[0] > matrix.shape[1] == 1:
            return entries[:, None]
        return entries

    def _places(self, matrix: MatlabValue, subscripts: Sequence[ModNode]) -> list[Any]:
        """The positions, from 0, that each subscript names."""
        lengths = [matrix.size] if len(subscripts) == 1 else matrix.shape
        places = []
        for subscript, length in zip(subscripts, lengths, strict=True):
            if isinstance(subscript, tree.ModColon):
                places.append(np.arange(length))
                continue
            self._ends.append(length)
            chosen = self._value(subscript).ravel(order="F")
            self._ends.pop()
            if chosen.dtype == bool:
                chosen = np.flatnonzero(chosen) + 1
            if np.any(chosen < 1) or np.any(chosen % 1):
                raise ValueError("a subscript must be a whole number from 1")
            require_room(chosen.max(initial=0))
            places.append(chosen.astype(int) - 1)
        return places


def _as_rows_and_columns(matrix: MatlabValue, place: Any) -> list[Any]:
    """Where single subscripts point. They count down the columns, and lengthen a vector."""
    if matrix.shape[0] <= 1:
        return [np.zeros_like(place), place]
    if matrix.shape[1] == 1:
        return [place, np.zeros_like(place)]
    return list(np.unravel_index(place, matrix.shape, order="F"))


def _as_numbers(value: MatlabValue) -> MatlabValue:
    """True and false as 1 and 0."""
    return value * 1.0 if isinstance(value, np.ndarray) else value


def _require_real(*operands: MatlabValue) -> None:
    """Where MATLAB has a complex number there is NaN here, and a comparison would hide it."""
    if any(np.isnan(operand).any() for operand in operands):
        raise ValueError("it compares a value that is not a real number")


def _combined(node: ModNode, parts: list[MatlabValue]) -> MatlabValue:
    """The value of a node without a name, from those of its parts."""
    match node:
        case tree.ModNumber(value):
            return value
        case tree.ModText(text):
            return text
        case tree.ModSigned(sign):
            return parts[0] * 1.0 == 0 if sign == "!" else float(f"{sign}1") * parts[0]
        case tree.ModChain(signs):
            total = parts[0]
            for sign, operand in zip(signs, parts[1:], strict=True):
                total = _operation(sign, total * 1.0, operand * 1.0)
            return total
        case tree.ModTransposed():
            return parts[0].T
        case tree.ModRange():
            return _range(*(part.item() for part in parts))
        case tree.ModRow() | tree.ModMatrix():
            filled = [part * 1.0 for part in parts if part.size]
            require_room(sum(part.size for part in filled))
            return np.concatenate(filled or [np.zeros((0, 0))], axis=int(isinstance(node, tree.ModRow)))
    return parts[0]


def _range(first: float, *rest: float) -> MatlabValue:
    step = rest[0] if len(rest) > 1 else 1.0
    count = math.floor((rest[-1] - first) / step + 1e-10) + 1
    require_room(count)
    return first + step * np.arange(count)


def _operation(sign: str, left: MatlabValue, right: MatlabValue) -> MatlabValue:
    if sign == "*" and left.size != 1 and right.size != 1:
        require_room(*left.shape, right.shape[1])
        return left @ right
    if (sign in ("/", "^") and right.size != 1) or (sign == "^" and left.size != 1):
        raise ValueError(f"`{sign}` of matrices is not supported; `.{sign}` works entry by entry")
    require_room(*np.broadcast_shapes(left.shape, right.shape))
    result = ENTRYWISE_OPERATORS[sign.lstrip(".")](left, right)
    if sign in (*tree.COMPARISONS, "&", "|"):
        _require_real(left, right)
        return result != 0
    return result
