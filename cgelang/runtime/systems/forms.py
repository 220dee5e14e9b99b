"""Dresses the shape of a block in the user's own names, and decides which blocks share their code."""

from collections import Counter
from collections.abc import Sequence

from cgelang.codegen.shapes import FamilyForm, FamilyShape, FieldName
from cgelang.ir import expressions as ir
from cgelang.ir.kernels import Formula
from cgelang.ir.model import Relation
from cgelang.runtime.evaluation.leaves import Clock, SharedTotal, SymbolLeaf
from cgelang.runtime.evaluation.terms import Constant, KernelTerm, Merge, Reduction, Term
from cgelang.runtime.state.naming import written_index
from cgelang.runtime.systems.blocks import Block
from cgelang.runtime.systems.wired import WiredField

_MOST_WITH_OWN_CODE = 3
"""Up to so many blocks of one shape keep their own names. More are a pattern, such as an equation for each country."""
_LONGEST_QUOTE = 1000
_LONGEST_MEANING = 200
"""A longer formula explains nothing at a glance, and nested ones could grow without bound."""
_INVERSE = Formula((), ("1/{0}",))


def forms_of(blocks: Sequence[Block], fields: Sequence[list[WiredField]]) -> list[FamilyForm]:
    """The form whose code serves each block."""
    shapes = [block.shape for block in blocks]
    counts = Counter(shapes)
    shared: dict[FamilyShape, FamilyForm] = {}
    forms = []
    for block, shape, own_fields in zip(blocks, shapes, fields, strict=True):
        form = shared.get(shape)
        if form is None:
            relation = block.family.relation
            names = tuple(_field_name(field, block) for field in own_fields)
            form = FamilyForm(shape, relation.title + block.role, _quotes(relation), names)
            if counts[shape] > _MOST_WITH_OWN_CODE:
                shared[shape] = form
        forms.append(form)
    return forms


def _quotes(relation: Relation) -> tuple[str, ...]:
    """The statement that the user wrote and, if that is a block, the equation of its component."""
    if relation.span is None:
        return (relation.title,)
    spans = dict.fromkeys([relation.span.outermost, relation.span])
    return tuple(span.text[:_LONGEST_QUOTE] for span in spans)


def _field_name(field: WiredField, block: Block) -> FieldName:
    term = field.term
    if term is block.family.gap:
        return FieldName(field.suffix)
    if field.suffix:
        return FieldName(f"{_stem(term)}_{field.suffix}")
    if isinstance(term, Reduction) and field.compute is None:
        return FieldName("_".join(map(written_index, term.indices)) or "terms")
    if _name_says_all(term):
        return FieldName(_stem(term))
    return FieldName(_stem(term), _meaning(term))


def _name_says_all(term: Term) -> bool:
    if isinstance(term, KernelTerm) and term.code.value == _INVERSE:
        return _name_says_all(term.inputs[0])
    return isinstance(term, SymbolLeaf | Clock | Constant)


def _stem(term: Term) -> str:
    """A short name for a term."""
    match term:
        case SymbolLeaf():
            return _reference_name(term.reference)
        case Clock():
            return "t"
        case SharedTotal():
            return _stem(term.term)
        case Reduction():
            return "_".join([term.operator, *map(written_index, term.indices)])
        case Merge(terms=[only]):
            return _stem(only)
        case Merge():
            return "case"
        case KernelTerm(inputs=[only]) if term.code.value == _INVERSE:
            return f"one_over_{_stem(only)}"
        case KernelTerm(inputs=[first, *_]):
            return _stem(first).removesuffix("_term") + "_term"
    return "number"


def _reference_name(reference: ir.Ref) -> str:
    """`K`, `K_lag` or `K_base`."""
    when = reference.when
    words = [reference.name.rpartition(".")[2].partition("#")[0]]
    if when.run is not ir.Reading.NOW:
        words.append(when.run)
    if when.at is not None:
        words.append("at")
    elif when.shift is not None:
        words.append("lead" if when.ahead else "lag")
    return "_".join(words)


def _meaning(term: Term) -> str:
    """The formula of a term, without its subscripts."""
    match term:
        case SharedTotal():
            text = _meaning(term.term)
        case Reduction():
            text = f"{term.operator}({_meaning(term.body)} for {', '.join(map(written_index, term.indices))})"
        case Merge():
            text = " or ".join(_meaning(part) for part in term.terms) or "0"
        case KernelTerm():
            text = _kernel_meaning(term)
        case _:
            text = _stem(term)
    if len(text) > _LONGEST_MEANING:
        return "a long formula"
    return text


def _kernel_meaning(term: KernelTerm) -> str:
    texts = [_as_operand(_meaning(part)) for part in term.inputs]
    formula = term.code.value
    for step in formula.steps:
        texts.append(_as_operand(step.format(*texts)[: _LONGEST_MEANING + 1]))
    return formula.results[0].format(*texts)


def _as_operand(text: str) -> str:
    if text.isidentifier():
        return text
    return f"({text})"
