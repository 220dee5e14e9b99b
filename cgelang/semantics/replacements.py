"""Puts each `replace` in the place of the declaration with its name, and refuses a name that is declared twice."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from cgelang.errors import Diagnostic, ModelError, did_you_mean
from cgelang.semantics.previous import PREVIOUS, built_on, calls_of_previous
from cgelang.semantics.wording import MOST_ERRORS, declared_twice
from cgelang.syntax import tree


class Contribution(NamedTuple):
    """A statement, and the variant that it comes from; "" for the model itself."""

    statement: tree.Statement
    variant: str = ""


class _NameSpace(Enum):
    """Equations and scenarios are never used in expressions, so one may share its name with a variable."""

    VALUE = auto()
    RELATION = auto()
    SCENARIO = auto()


class _DeclaredName(NamedTuple):
    space: _NameSpace
    name: str


class _DeclarationSlot(NamedTuple):
    """Where among the statements a declaration stands, and the variant that declared or last replaced it."""

    position: int
    declaration: tree.Declaration
    declared_by: str
    replaced_by: str = ""


# An equation can take the place of a `let`, and the other way round.
_STAND_INS = {_NameSpace.VALUE: _NameSpace.RELATION, _NameSpace.RELATION: _NameSpace.VALUE}


def with_replacements(contributions: list[Contribution], variants: dict[str, tree.Variant]) -> list[tree.Statement]:
    """The statements, with each `replace` applied. It may come before what it replaces."""
    merger = _StatementMerger(variants)
    replacements = []
    for contribution in contributions:
        statement = contribution.statement
        if not isinstance(statement, tree.Declaration):
            merger.statements.append(statement)
        elif statement.replaces:
            replacements.append((statement, contribution.variant))
        else:
            merger.declare(statement, contribution.variant)
    if merger.faults:
        raise ModelError.of(merger.faults[:MOST_ERRORS])
    for replacement, variant in replacements:
        merger.replace(replacement, variant)
    return merger.statements


class _StatementMerger:
    """The statements so far, and where each declaration stands among them."""

    def __init__(self, variants: dict[str, tree.Variant]) -> None:
        self.statements: list[tree.Statement] = []
        self.faults: list[Diagnostic] = []
        self._variants = variants
        self._slots: dict[_DeclaredName, _DeclarationSlot] = {}

    def declare(self, declaration: tree.Declaration, variant: str) -> None:
        """Add a declaration of a new name."""
        key = _key(declaration)
        if key in self._slots:
            first = self._slots[key]
            self._refuse_conflict(declaration, variant, first.declared_by)
            self.faults += declared_twice(declaration, first.declaration).diagnostics
            return
        self._slots[key] = _DeclarationSlot(len(self.statements), declaration, variant)
        self.statements.append(declaration)

    def replace(self, replacement: tree.Declaration, variant: str) -> None:
        """Put a declaration in the place of another, whose description it keeps unless it has its own."""
        key = _key(replacement)
        if key not in self._slots and key.space in _STAND_INS:
            key = _DeclaredName(_STAND_INS[key.space], key.name)
        if key not in self._slots:
            help = did_you_mean(key.name, [known.name for known in self._slots], "remove `replace`")
            raise ModelError("E0103", f"there is no `{key.name}` to replace", replacement.head.span, help=help)
        slot = self._slots[key]
        if _DeclaredName(_NameSpace.VALUE, PREVIOUS) not in self._slots and calls_of_previous(replacement):
            replacement, function = built_on(replacement, slot.declaration, {known.name for known in self._slots})
            self.declare(function, variant)
        else:
            self._refuse_conflict(replacement, variant, slot.replaced_by)
        described = replace(replacement, description=replacement.description or slot.declaration.description)
        self.statements[slot.position] = described
        self._slots[key] = slot._replace(declaration=described, replaced_by=variant)

    def _refuse_conflict(self, declaration: tree.Declaration, variant: str, earlier_variant: str) -> None:
        """Two variants may define the same name only if the later one builds on the earlier."""
        if variant and earlier_variant and earlier_variant not in foundations(self._variants, [variant]):
            headline = f"the variants `{earlier_variant}` and `{variant}` conflict: both define `{declaration.name}`"
            raise ModelError("E0121", headline, declaration.head.span, help="choose one of them")


def foundations(variants: dict[str, tree.Variant], names: Iterable[str]) -> set[str]:
    """Some of the declared variants, and those that they are declared `with`, directly or not."""
    found = set()
    pending = list(names)
    while pending:
        name = pending.pop()
        if name in variants and name not in found:
            found.add(name)
            pending += [other.name for other in variants[name].requires]
    return found


def _key(declaration: tree.Declaration) -> _DeclaredName:
    if isinstance(declaration, tree.Relation):
        return _DeclaredName(_NameSpace.RELATION, declaration.name)
    if isinstance(declaration, tree.Scenario):
        return _DeclaredName(_NameSpace.SCENARIO, declaration.name)
    return _DeclaredName(_NameSpace.VALUE, declaration.name)
