"""The generated module of a model, and the flat model that running it gives."""

from dataclasses import dataclass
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
        return names["model"](at)


@dataclass(frozen=True, eq=False)
class Build:
    """A request, the text of the files that it was built from, its generated module, and the model in that."""

    request: Request
    files: SourceFiles
    module: Compiled
    model: FlatModel
