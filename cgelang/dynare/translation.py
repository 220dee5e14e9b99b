"""From a `.mod` file to the texts that could stand for it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cgelang.dynare.macros.expansion import expand
from cgelang.dynare.reading.model import read_model
from cgelang.dynare.reading.scanning import ScannedFile
from cgelang.dynare.refusals import Refusal, not_carried
from cgelang.dynare.replay.control import replay
from cgelang.dynare.writing.ends import possible_ends
from cgelang.dynare.writing.model import model_text
from cgelang.dynare.writing.names import ModelNames
from cgelang.editor.formatting import formatted
from cgelang.errors import ModelError, Source, Span
from cgelang.support.limits import deep_recursion


class Translation:
    """A file that has been read and followed up to its first simulation. Whatever stands in the way is raised."""

    def __init__(self, path: Path, definitions: Sequence[str] = ()) -> None:
        self._expanded = expand(path, definitions)
        with self._placing():
            self._scanned = ScannedFile(self._expanded.text)
            self.model = read_model(self._scanned.statements)
            self._refuse_steady_state_file(path)
            self._memory = replay(self.model, self._scanned.statements)
        assert self._memory.simulation is not None
        self.simulation = self._memory.simulation
        self.renamed = ModelNames(self.model).renamed

    def texts(self) -> Iterator[str]:
        """Models whose scenario `run` is the simulation, the most useful first."""
        choices = possible_ends(self._memory, self.simulation)
        while True:
            with self._placing():
                ends = next(choices, None)
                if ends is None:
                    return
                text = model_text(self._memory, self.simulation, ends, self._scanned, self._expanded)
            yield formatted(Source("model.cge", text))

    def skipped(self) -> dict[str, list[Span]]:
        """The places of each kind of thing that was left out."""
        places: dict[str, list[Span]] = {}
        for at, what in sorted(self._memory.skipped.items()):
            if span := self._expanded.span(at):
                places.setdefault(what, []).append(span)
        return places

    def _refuse_steady_state_file(self, path: Path) -> None:
        """Dynare runs this file unasked, and it may set parameters too."""
        companion = path.with_name(f"{path.stem}_steadystate.m")
        if companion.exists():
            help = "put its formulas into a `steady_state_model` block or its results into `initval`, and rename it"
            at = next(statement.at for statement in self._scanned.statements if statement.word == "model")
            raise not_carried(f"the MATLAB code in {companion.name}", at, help)

    @contextmanager
    def _placing(self) -> Iterator[None]:
        try:
            with deep_recursion():
                yield
        except Refusal as refusal:
            span = self._expanded.span(refusal.at)
            raise ModelError(refusal.code, refusal.headline, span, help=refusal.help) from None
