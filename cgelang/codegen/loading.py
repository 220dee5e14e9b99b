"""The generated functions of families, ready to call. Each is generated once, and kept in memory and in the cache."""

from collections.abc import Callable, Iterator, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

from cgelang.codegen.cache import cached_code
from cgelang.codegen.rendering import render
from cgelang.codegen.shapes import FamilyForm


class FamilyFunctions(NamedTuple):
    """What Newton calls for a family. Each function takes the unknowns, and `at` with these `fields`."""

    fields: dict[str, int]
    residual: Callable[[Any, SimpleNamespace], Any]
    jacobian: Callable[[Any, SimpleNamespace], Iterator[Any]]
    gross: Callable[[Any, SimpleNamespace], Any] | None = None


_LOADED: dict[FamilyForm, FamilyFunctions] = {}


def family_functions(forms: Sequence[FamilyForm]) -> list[FamilyFunctions]:
    """The functions of each form."""
    # A form takes long to hash, and a thousand families may share one.
    distinct = {id(form): form for form in forms}
    missing = [form for form in distinct.values() if form not in _LOADED]
    if missing:
        names: dict[str, Any] = {"__name__": "generated"}
        exec(cached_code(repr(missing), lambda: _module_text(missing)), names)
        for form, parts in zip(missing, names["FUNCTIONS"], strict=True):
            _LOADED[form] = FamilyFunctions(*parts)
    functions = {key: _LOADED[form] for key, form in distinct.items()}
    return [functions[id(form)] for form in forms]


def _module_text(forms: list[FamilyForm]) -> str:
    from cgelang.codegen.residuals import family_codes

    return render("system.py.j2", families=family_codes(forms))
