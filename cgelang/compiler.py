"""The compiler's driver: from a request to a flat model whose arithmetic is NumPy code.

| Stage     | Takes                                  | Gives                                                  |
|-----------|----------------------------------------|--------------------------------------------------------|
| `gather`  | a request and the text of its files    | the statements that count under the chosen variants    |
| `flatten` | those statements                       | the flat model: blocks expanded and names checked      |
| `lower`   | the flat model                         | the same, with kernels and their derivatives           |
| `emit`    | the lowered model                      | the text of a Python module that builds it again       |

The module is cached. The stages load Lark, SymPy and Jinja2, so they are imported only when there is work for them.
"""

from typing import cast

from cgelang.codegen.cache import store_module, stored_module
from cgelang.codegen.module import Build, Compiled
from cgelang.errors import Source
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import N, walk
from cgelang.semantics.sources import Request, SourceFiles
from cgelang.support.limits import deep_recursion
from cgelang.support.timing import PROFILE


def build(request: Request, files: SourceFiles) -> Build:
    """The compiled model, from the cache if it is there."""
    with PROFILE.phase("compilation"):
        module = stored_module(request, files)
        if module is None:
            module = generate(request, files)
            store_module(request, files, module)
        return Build(request, files, module, module.run())


def generate(request: Request, files: SourceFiles) -> Compiled:
    """Run every stage."""
    from cgelang.codegen.emit import emit
    from cgelang.semantics.flatten import flatten
    from cgelang.semantics.gather import gather
    from cgelang.symbolic.lower import Lowering

    with deep_recursion():
        gathered = gather(request, files)
        model = flatten(gathered)
        lowered = Lowering(model).lower(model)
        sources = [*gathered.files.values(), *gathered.arguments]
        text = emit(lowered, sources)
    return Compiled.of(text, sources, len(gathered.files))


def flat_model(built: Build) -> FlatModel:
    """A compiled model with its arithmetic as the user wrote it, for whoever explains it."""
    from cgelang.semantics.flatten import flatten
    from cgelang.semantics.gather import gather

    with deep_recursion():
        return flatten(gather(built.request, built.files))


def compile_part(model: FlatModel, part: N) -> N:
    """One expression or record of a flat model, ready for the runtime."""
    from cgelang.codegen.emit import emit
    from cgelang.symbolic.lower import Lowering

    by_identity: dict[int, Source] = {}
    for node in walk(part):
        span = node.span
        while span:
            by_identity[id(span.source)] = span.source
            span = span.via
    sources = list(by_identity.values())
    with deep_recursion():
        text = emit(Lowering(model).lower(part), sources)
    return cast(N, Compiled.of(text, sources, len(sources)).run())
