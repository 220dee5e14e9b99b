"""The generated module of a model, and the flat model that running it gives."""

from dataclasses import dataclass, replace
from types import CodeType
from typing import Any, Self

from cgelang.errors import Source, Span
from cgelang.ir.model import FlatModel
from cgelang.semantics.sources import Request, SourceFiles


@dataclass(frozen=True)
class Compiled:
    """A generated module and the sources that it points into: first the files, then the arguments."""

    text: str
    code: CodeType
    sources: list[Source]
    file_count: int
    addition: "Compiled | None" = None
    """A module for the scenario that `--shock` and `--from` make, if that was compiled apart from the model."""

    @classmethod
    def of(cls, text: str, sources: list[Source], file_count: int) -> Self:
        """The module with this text."""
        return cls(text, compile(text, "<generated>", "exec"), sources, file_count)

    def run(self) -> Any:
        """The model, or the part of one, that the module was written from."""

        def at(source: int, start: int, end: int, via: Span | None = None) -> Span:
            return Span(self.sources[source], start, end, via)

        names: dict[str, Any] = {"__name__": "generated"}
        exec(self.code, names)
        built = names["model"](at)
        if self.addition is None:
            return built
        return built.with_addition(self.addition.run())

    def with_addition(self, addition: "Compiled") -> Self:
        """The module with one for a further scenario, whose sources begin with its own."""
        return replace(self, sources=addition.sources, addition=addition)

    def __reduce__(self) -> tuple[object, ...]:
        # Code does not pickle, and the process that receives it may run another Python.
        return _unpickled, (self.text, self.sources, self.file_count, self.addition)


def _unpickled(text: str, sources: list[Source], file_count: int, addition: Compiled | None) -> Compiled:
    return replace(Compiled.of(text, sources, file_count), addition=addition)


@dataclass(frozen=True, eq=False)
class Build:
    """A request, the text of the files that it was built from, its generated module, and the model in that."""

    request: Request
    files: SourceFiles
    module: Compiled
    model: FlatModel
