"""The names under which a model has results, and those that a user means."""

from collections.abc import Collection, Iterable, Sequence

from cgelang.errors import UsageError, did_you_mean
from cgelang.ir.kinds import VALUE_KINDS, Kind
from cgelang.ir.model import FlatModel, Requirement, Symbol

Catalogue = dict[str, list[Symbol]]
"""Symbols by the name that the user writes. One declared over a list has a part for each piece of the list."""


def catalogue(model: FlatModel) -> Catalogue:
    """Every parameter, variable and report, in the order of the source."""
    found: Catalogue = {}
    for name in model.declared:
        symbol = model.symbol[name]
        if symbol.kind in VALUE_KINDS:
            found.setdefault(symbol.title, []).append(symbol)
    return found


def price_name(requirement: Requirement) -> str:
    """The name of the result that says what a requirement costs."""
    return f"{requirement.name}.price"


def names_meant(known: Collection[str], wanted: Iterable[str]) -> list[str]:
    """Those of the `known` names that are `wanted`. A block's name stands for all its symbols."""
    names = []
    for name in wanted:
        if name in known:
            names.append(name)
            continue
        members = [other for other in known if other.startswith(f"{name}.")]
        if not members:
            help = did_you_mean(name, known, "give the name of a parameter, variable or report, without subscripts")
            raise UsageError("E0906", f"there is no parameter, variable or report `{name}`", help=help)
        names += members
    return list(dict.fromkeys(names))


def chosen_names(models: Sequence[FlatModel], wanted: Iterable[str]) -> list[str]:
    """The names meant by `wanted`, among the results of a model under several choices of variants."""
    scenarios = [scenario for model in models for scenario in model.scenarios]
    prices = [price_name(requirement) for scenario in scenarios for requirement in scenario.requirements]
    return names_meant([*_declared_names(models), *prices], wanted)


def _declared_names(models: Sequence[FlatModel]) -> list[str]:
    return list(dict.fromkeys(name for model in models for name in catalogue(model)))


def headline_names(model: FlatModel, symbols: Catalogue | None = None) -> list[str]:
    """The reports; for a model with none, its own variables. `symbols` is its catalogue, if that is at hand."""
    symbols = symbols or catalogue(model)
    names = [model.symbol[name].title for name in model.shown]
    names += [name for name, parts in symbols.items() if parts[0].kind is Kind.REPORT and not _is_private(name)]
    if names:
        return list(dict.fromkeys(names))
    return [name for name, parts in symbols.items() if parts[0].kind is not Kind.PARAM and "." not in name]


def _is_private(name: str) -> bool:
    own_name = name.rpartition(".")[2]
    return own_name.startswith("_")


def followed_names(models: Sequence[FlatModel], wanted: Sequence[str]) -> list[str]:
    """The names meant by `wanted`, or else the headline names of all these models."""
    if wanted:
        return names_meant(_declared_names(models), wanted)
    names = []
    for model in models:
        names += headline_names(model)
    return list(dict.fromkeys(names))
