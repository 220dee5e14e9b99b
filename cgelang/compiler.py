"""The whole way from a request to a generated module. Importing this loads Lark, SymPy and Jinja2."""

from cgelang.codegen.cache import Compiled, run_module
from cgelang.codegen.emit import emit
from cgelang.errors import Source
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import N, walk
from cgelang.semantics.flatten import flatten
from cgelang.semantics.gather import gather
from cgelang.semantics.sources import Request
from cgelang.support.limits import deep_recursion
from cgelang.symbolic.lower import Lowering


def flat_model(request: Request) -> FlatModel:
    """The model with its arithmetic as the user wrote it, for whoever explains or typesets it."""
    with deep_recursion():
        return flatten(gather(request))


def generate(request: Request) -> Compiled:
    with deep_recursion():
        gathered = gather(request)
        model = flatten(gathered)
        sources = [*gathered.files.values(), *gathered.arguments]
        text = emit(Lowering(model).lower(model), sources)
    return Compiled(text, compile(text, "<generated>", "exec"), sources, len(gathered.files))


def compile_part(model: FlatModel, part: N) -> N:
    """One expression or record of a flat model, ready for the runtime."""
    sources: dict[int, Source] = {}
    for node in walk(part):
        span = node.span
        while span:
            sources[id(span.source)], span = span.source, span.via
    with deep_recursion():
        text = emit(Lowering(model).lower(part), list(sources.values()))
    return run_module(compile(text, "<generated>", "exec"), list(sources.values()))
