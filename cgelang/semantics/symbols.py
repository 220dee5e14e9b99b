"""Resolves the declaration of a set, a map, a SAM, time or a value."""

from dataclasses import replace

from cgelang.errors import ModelError
from cgelang.ir import expressions as ir
from cgelang.ir.kinds import Kind
from cgelang.ir.model import Gap, Relation, Symbol
from cgelang.semantics.literals import map_formula
from cgelang.semantics.resolver import Resolver, indices_of
from cgelang.semantics.rewrite import presence
from cgelang.semantics.scope import Branch, Scope
from cgelang.syntax import tree
from cgelang.syntax.words import Keyword

_WITH_GUESS = (Keyword.VAR, Keyword.STOCK)


def symbol(resolver: Resolver, statement: tree.Definition, branch: Branch) -> Symbol:
    """One branch of a declaration. A `let` still has its formula, for `equation_of_let` to take."""
    scope = branch.scope
    if isinstance(statement, tree.TimeDefinition):
        kind = Kind.SET
    else:
        kind = Kind(statement.keyword)
    bare = Symbol(kind, branch.name, branch.domain, statement.description, branch.tags, span=scope.place(statement))
    match statement:
        case tree.SetDefinition() | tree.TimeDefinition():
            return replace(bare, formula=_formula_of_set(resolver, statement.formula, scope))
        case tree.MapDefinition():
            target = resolver.members(statement.target, scope)
            label = presence(map_formula(resolver, statement.formula, scope))
            domain = branch.extended(conditions=label.conditions).domain
            return replace(bare, domain=domain, target=target, formula=label.node)
        case tree.SamDefinition():
            return replace(bare, formula=_file_of_sam(resolver, statement.formula, scope))
    assert isinstance(statement, tree.ValueDefinition)
    if statement.is_guess and statement.keyword not in _WITH_GUESS:
        help = "write `=`; to solve for a parameter, add a `calibrate` statement"
        raise ModelError("E0112", f"a `{kind}` takes no starting guess", scope.place(statement.head), help=help)
    return replace(bare, formula=resolver.term(statement.formula, scope), guess=statement.is_guess)


def _formula_of_set(resolver: Resolver, formula: tree.Expr, scope: Scope) -> ir.SetNode:
    resolver.declares_set = True
    try:
        return resolver.members(formula, scope)
    finally:
        resolver.declares_set = False


def _file_of_sam(resolver: Resolver, formula: tree.Expr, scope: Scope) -> ir.Read:
    file = resolver.term(formula, scope)
    if not isinstance(file, ir.Read):
        raise ModelError("E0106", "a SAM comes from a file", scope.place(formula), help='write `read("sam.csv")`')
    return file


def equation_of_let(let: Symbol, head: tree.Name) -> Relation:
    """The equation that sets a `let` equal to its formula."""
    assert let.formula is not None
    itself = ir.Ref(let.name, indices_of(let.domain.binders), span=head.span)
    gap = Gap(itself, let.formula, span=let.span)
    return Relation(Kind.LET, let.name, let.domain, tags=let.tags, gap=gap, span=let.span)
