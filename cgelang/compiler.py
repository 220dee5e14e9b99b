"""The compiler's driver: from a request to a flat model whose arithmetic is NumPy code.

| Stage     | Takes                                  | Gives                                                  |
|-----------|----------------------------------------|--------------------------------------------------------|
| `gather`  | a request and the text of its files    | the statements that count under the chosen variants    |
| `flatten` | those statements                       | the flat model: blocks expanded and names checked      |
| `lower`   | the flat model                         | the same, with kernels and their derivatives           |
| `emit`    | the lowered model                      | the text of a Python module that builds it again       |

The module is cached, and so are the statements of each file and the kernels of each shape. The stages load Lark, SymPy
and Jinja2, so they are imported only when there is work for them.
"""

from contextlib import suppress
from dataclasses import replace
from typing import cast

from cgelang.codegen.cache import ADDITION, store_module, stored_module
from cgelang.codegen.module import Build, Compiled
from cgelang.errors import CgeError, Source
from cgelang.ir.model import FlatModel
from cgelang.ir.walk import N, walk
from cgelang.semantics.sources import Request, SourceFiles
from cgelang.support.limits import deep_recursion
from cgelang.support.timing import PROFILE


def build(request: Request, files: SourceFiles) -> Build:
    """The compiled model, from the cache if it is there."""
    with PROFILE.phase("compilation"):
        return _build(request, files)


def _build(request: Request, files: SourceFiles) -> Build:
    module = stored_module(request, files)
    if module is None and (request.shocks or request.parents):
        with suppress(CgeError):  # compiled whole, the fault is told together with any others
            built = _build_by_addition(request, files)
            if built is not None:
                return built
    if module is None:
        module = generate(request, files)
        store_module(request, files, module)
    return Build(request, files, module, module.run())


def _build_by_addition(request: Request, files: SourceFiles) -> Build | None:
    """The model without `--shock` and `--from`, with their scenario compiled alone. None if it cannot be."""
    plain = _build(replace(request, shocks=(), parents=()), files)
    addition = stored_module(request, files, ADDITION)
    if addition is None:
        addition = _generate_addition(request, files, plain.model)
        if addition is None:
            return None
        store_module(request, files, addition, ADDITION)
    return Build(request, files, plain.module.with_addition(addition), plain.model.with_addition(addition.run()))


def _generate_addition(request: Request, files: SourceFiles, model: FlatModel) -> Compiled | None:
    from cgelang.codegen.emit import emit
    from cgelang.semantics.flatten import flatten_last_scenario
    from cgelang.semantics.gather import gather
    from cgelang.symbolic.lower import Lowering

    with deep_recursion():
        gathered = gather(request, files)
        addition = flatten_last_scenario(gathered, model)
        if addition is None:
            return None
        sources = [*gathered.files.values(), *gathered.arguments]
        text = emit(Lowering(model).lower(addition), sources)
    return Compiled.of(text, sources, len(gathered.files))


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
