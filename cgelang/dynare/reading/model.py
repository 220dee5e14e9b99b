"""What holds wherever it stands in the file: the declarations, the equations and `steady_state_model`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cgelang.dynare.reading import parsing, tree
from cgelang.dynare.reading.commands import DECLARATIONS, SHAPING
from cgelang.dynare.reading.parsing import ModSymbol
from cgelang.dynare.reading.scanning import ModStatement
from cgelang.dynare.reading.tree import ModNode
from cgelang.dynare.refusals import mistake, not_carried
from cgelang.errors import did_you_mean, plural
from cgelang.support.limits import PERIODS

_OF_ONE = "exp log ln log10 sqrt cbrt abs sign sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"
ARITIES = {**dict.fromkeys(_OF_ONE.split(), (1,)), "min": (2,), "max": (2,), "normcdf": (1, 3), "normpdf": (1, 3)}
"""Dynare's functions, and the numbers of arguments that each takes."""
STEADY_STATE = "steady_state"
_CONDITION = re.compile(r"""(?:⟂|_\|_)([^'"]*)\Z""")  # the newer spelling of an `mcp` tag
_DEEPEST_DIFF = 8  # each `diff` around another doubles the formula


@dataclass(frozen=True)
class ModBound:
    """An `mcp` tag, or what follows `⟂`: a variable that stays within one limit or two."""

    name: str
    lower: ModNode | None
    upper: ModNode | None

    @property
    def limits(self) -> list[ModNode]:
        """Those that are given, the lower first."""
        return [limit for limit in (self.lower, self.upper) if limit]


@dataclass(frozen=True)
class ModEquation:
    """An equation, or with `local` a `#` definition, whose formula is its right side."""

    left: ModNode
    right: ModNode
    statement: ModStatement
    local: str = ""
    title: str = ""
    bound: ModBound | None = None
    is_static: bool = False
    is_dynamic: bool = False


@dataclass
class ModModel:
    """The model of a file. Leads and lags are as the file writes them."""

    variables: dict[str, ModSymbol] = field(default_factory=dict)
    exogenous: dict[str, ModSymbol] = field(default_factory=dict)
    parameters: dict[str, ModSymbol] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    locals: dict[str, ModEquation] = field(default_factory=dict)
    equations: list[ModEquation] = field(default_factory=list)
    steady_state_model: list[ModStatement] = field(default_factory=list)
    is_linear: bool = False
    is_in_blocks: bool = False
    """Whether it has the option `block` or `bytecode`, and so solvers of its own."""
    has_varexo_det: bool = False
    used: dict[str, int] = field(default_factory=dict)
    """The names that the equations use, directly or through a local, and a place where each does."""
    lags: dict[str, int] = field(default_factory=dict)
    """How far back the equations look at each name. Here, as inside Dynare, a predetermined `k` is `k(-1)`."""
    leads: dict[str, int] = field(default_factory=dict)
    looks_back: bool = False
    """`M_.maximum_lag`. Dynare drops a product with the number 0, so a lag in one does not count here."""
    looks_ahead: bool = False
    in_steady_state: set[str] = field(default_factory=set)
    """The names inside `steady_state(...)`."""

    @property
    def looks_both_ways(self) -> bool:
        """Whether it has a lag and a lead, so that Dynare solves all its periods together."""
        return self.looks_back and self.looks_ahead

    @property
    def symbols(self) -> dict[str, ModSymbol]:
        """All that is declared."""
        return self.variables | self.exogenous | self.parameters

    @property
    def has_hidden_variables(self) -> bool:
        """Whether Dynare adds variables: for leads and lags beyond one, and for any of an exogenous variable."""
        return any(reach > 1 or name in self.exogenous for name, reach in (*self.lags.items(), *self.leads.items()))

    def declares(self, name: str) -> bool:
        """Whether a name is a variable, an exogenous variable or a parameter."""
        return name in self.variables or name in self.exogenous or name in self.parameters


def read_model(statements: Sequence[ModStatement]) -> ModModel:
    """The model that some statements declare."""
    model = ModModel()
    for statement in statements:
        if statement.word in SHAPING:
            help = "write out the equations that it stands for, and remove it"
            raise not_carried(f"`{statement.word}`", statement.at, help)
        if statement.word in DECLARATIONS:
            _declare(model, statement)
        elif statement.word == "model":
            _read_block(model, statement)
        elif statement.word == "steady_state_model":
            model.steady_state_model += statement.body
    _require_square(model, next((statement.at for statement in statements if statement.word == "model"), 0))
    _record_uses(model)
    return model


def _declare(model: ModModel, statement: ModStatement) -> None:
    options, symbols = parsing.declaration_in(statement)
    if options:
        raise not_carried(f"the option `{next(iter(options))}`", statement.at, "write the equations without it")
    model.has_varexo_det |= statement.word == "varexo_det"
    homes = {"var": model.variables, "parameters": model.parameters}
    home = homes.get(statement.word, model.exogenous)
    for symbol in symbols:
        if statement.word == "predetermined_variables":
            if symbol.name not in model.variables:
                raise mistake(f"`{symbol.name}` is not a variable", symbol.at, "declare it with `var` first")
            model.predetermined.add(symbol.name)
        elif statement.word != "model_local_variable":
            if model.declares(symbol.name) and symbol.name not in home:
                raise mistake(f"`{symbol.name}` is declared as two kinds of thing", symbol.at, "remove one")
            home.setdefault(symbol.name, symbol)


def _read_block(model: ModModel, block: ModStatement) -> None:
    options = parsing.options_in(block)
    if "differentiate_forward_vars" in options:
        help = "import the file without it, and end the `time` statement with `terminal flat`"
        raise not_carried("the option `differentiate_forward_vars`", block.at, help)
    model.is_linear |= "linear" in options
    model.is_in_blocks |= "block" in options or "bytecode" in options
    for statement in block.body:
        if statement.text.startswith("#"):
            name, formula = parsing.local_in(statement)
            if model.declares(name) or name in model.locals or "." in name:
                raise mistake(f"`{name}` cannot be the name of a local", statement.at, "give it a name of its own")
            left = tree.ModName(name, statement.at)
            model.locals[name] = ModEquation(left, _resolved(model, formula, statement.at), statement, local=name)
        else:
            model.equations.append(_equation(model, statement))


def _equation(model: ModModel, statement: ModStatement) -> ModEquation:
    condition = _CONDITION.search(statement.text)
    text = statement.text[: condition.start()] if condition else statement.text
    tags, left, right = parsing.equation_in(replace(statement, text=text))
    bound = condition[1] if condition else parsing.text_of(tags.get("mcp"))
    if "bind" in tags or "relax" in tags:
        raise not_carried("an equation for OccBin", statement.at, "write the constraint with an `mcp` tag")
    return ModEquation(
        _resolved(model, left, statement.at),
        _resolved(model, right, statement.at),
        statement,
        title=parsing.text_of(tags.get("name")),
        bound=_bound(model, bound, statement.at) if condition or "mcp" in tags else None,
        is_static="static" in tags,
        is_dynamic="dynamic" in tags,
    )


def _bound(model: ModModel, text: str, at: int) -> ModBound:
    sides = [side.strip() for side in re.split("[<>]=?", text)]
    if ">" in text:
        sides.reverse()
    name = next((side for side in sides if side in model.variables), "")
    place = sides.index(name) if name else 0
    below, above = sides[:place], sides[place + 1 :]
    if not name or max(len(below), len(above)) != 1 or ("<" in text and ">" in text):
        raise mistake("this bound cannot be read", at, "give a variable and its limit, as in `mcp='r > 0'`")
    lower, upper = (_limit(model, side[0], at) if side else None for side in (below, above))
    return ModBound(name, lower, upper)


def _limit(model: ModModel, text: str, at: int) -> ModNode:
    limit = _resolved(model, parsing.formula_in(text, at), at)
    if any(isinstance(node, tree.ModName) and node.name not in model.parameters for node in limit.walk()):
        raise mistake("the limit of a bound must be a number", at)
    return limit


def _resolved(model: ModModel, node: ModNode, at: int) -> ModNode:
    """A formula of the model with its names checked, and with leads and lags told from calls."""
    match node:
        case tree.ModName(name) if not model.declares(name) and name not in model.locals:
            help = did_you_mean(name, [*model.symbols, *model.locals], "declare it before the model")
            raise mistake(f"`{name}` is not declared", node.at, help)
        case tree.ModCall(name) if model.declares(name):
            shift = _shift(node)
            return tree.ModName(name, node.at, 0 if name in model.parameters else shift)
        case tree.ModCall():
            return _call(model, node)
        case tree.ModChain(signs) if signs[0] not in "&|":
            node = tree.ModChain(tuple(sign.lstrip(".") for sign in signs), parts=node.parts)
        case tree.ModSigned("+" | "-") | tree.ModName() | tree.ModNumber() | tree.ModGroup():
            pass
        case _:
            raise mistake("this formula is MATLAB's, and cannot stand in the model", at)
    return node.with_parts(lambda part: _resolved(model, part, at))


def whole_number(node: ModNode) -> int | None:
    """The number that is written in a lead or a lag, or None if it is something else."""
    match node:
        case tree.ModNumber(value) if value.is_integer() and value <= PERIODS.value:
            return int(value)
        case tree.ModSigned("+" | "-") if (size := whole_number(node.parts[0])) is not None:
            return -size if node.sign == "-" else size
    return None


def _shift(call: tree.ModCall) -> int:
    shift = whole_number(call.parts[0]) if len(call.parts) == 1 else None
    if shift is None:
        raise mistake(f"the lead or lag of `{call.name}` must be a whole number", call.at, "is a `*` missing?")
    return shift


def _call(model: ModModel, call: tree.ModCall) -> ModNode:
    name = call.name.lower()
    if call.name in model.locals:
        raise mistake(f"the local `{call.name}` cannot have a lead or a lag", call.at, "make it a variable")
    if name not in ARITIES and name not in (STEADY_STATE, "diff"):
        raise not_carried(f"`{call.name}(...)`", call.at, "declare it if it is a variable, or else write it out")
    if len(call.parts) not in ARITIES.get(name, (1,)):
        raise mistake(f"`{call.name}` cannot take {plural(len(call.parts), 'argument')}", call.at)
    parts = tuple(_resolved(model, part, call.at) for part in call.parts)
    if name != "diff":
        return tree.ModCall(name, call.at, parts=parts)
    earlier = tree.ModGroup(parts=(_one_earlier(model, parts[0]),))
    return tree.ModGroup(parts=(tree.ModChain(("-",), parts=(parts[0], earlier)),))


def _one_earlier(model: ModModel, node: ModNode) -> ModNode:
    if isinstance(node, tree.ModName) and node.name not in model.parameters:
        if node.name in model.locals or node.shift < -_DEEPEST_DIFF:
            raise not_carried("this `diff`", node.at, "write the difference out")
        return tree.ModName(node.name, node.at, node.shift - 1)
    return node.with_parts(lambda part: _one_earlier(model, part))


def _require_square(model: ModModel, at: int) -> None:
    if not model.equations:
        raise mistake("the file has no `model` block", at, "import the file that includes this one")
    dynamic = sum(not equation.is_static for equation in model.equations)
    static = sum(not equation.is_dynamic for equation in model.equations)
    if dynamic != static:
        raise mistake("the `[static]` and `[dynamic]` equations do not pair up", at, "give as many of each")
    if dynamic != len(model.variables):
        headline = f"the model has {plural(dynamic, 'equation')} for {plural(len(model.variables), 'variable')}"
        raise mistake(headline, at, "it needs one for each")


def _record_uses(model: ModModel) -> None:
    """Note which names the simulation reads, and at which dates."""
    pending = [
        (side, False, False)
        for equation in model.equations
        if not equation.is_static
        for side in (equation.left, equation.right, *(equation.bound.limits if equation.bound else []))
    ]
    seen: set[tuple[str, bool, bool]] = set()
    while pending:
        node, is_steady, is_dropped = pending.pop()
        is_steady |= isinstance(node, tree.ModCall) and node.name == STEADY_STATE
        is_dropped |= _is_zero(node)
        pending += [(part, is_steady, is_dropped) for part in node.parts]
        if not isinstance(node, tree.ModName):
            continue
        model.used.setdefault(node.name, node.at)
        if node.name in model.locals:
            if (node.name, is_steady, is_dropped) not in seen:
                seen.add((node.name, is_steady, is_dropped))
                pending.append((model.locals[node.name].right, is_steady, is_dropped))
        elif is_steady:
            model.in_steady_state.add(node.name)
        elif shift := node.shift - (node.name in model.predetermined):
            reach = model.leads if shift > 0 else model.lags
            reach[node.name] = max(reach.get(node.name, 0), abs(shift))
            model.looks_back |= shift < 0 and not is_dropped
            model.looks_ahead |= shift > 0 and not is_dropped


def _is_zero(node: ModNode) -> bool:
    """Whether a formula is the number 0, or a product with it."""
    if isinstance(node, tree.ModChain):
        return node.signs[0] in "*/" and any(map(_is_zero, node.parts))
    if isinstance(node, tree.ModGroup | tree.ModSigned):
        return _is_zero(node.parts[0])
    return node == tree.ModNumber(0.0)
