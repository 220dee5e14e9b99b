"""Collects the statements that count: imports taken in, variants chosen, `replace` and `--set` applied."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from cgelang.errors import ModelError, Source, Span, UsageError, did_you_mean, listing
from cgelang.semantics import command_line
from cgelang.semantics.replacements import Contribution, foundations, with_replacements
from cgelang.semantics.sources import Request, SourceFiles, bundled, bundled_models, spelled_path
from cgelang.semantics.wording import MOST_CHOICES, declared_twice
from cgelang.support.limits import IMPORT_DEPTH
from cgelang.syntax import tree
from cgelang.syntax.stored import statements_of


@dataclass
class Gathered:
    """The statements of a model under the chosen variants, without imports or groups, and where they came from."""

    statements: list[tree.Statement] = field(default_factory=list)
    variants: dict[str, tree.Variant] = field(default_factory=dict)
    """Every variant that is declared, chosen or not."""
    chosen: list[str] = field(default_factory=list)
    files: dict[Path, Source] = field(default_factory=dict)
    arguments: list[Source] = field(default_factory=list)
    """The texts of `--set`, `--shock` and `--from`."""
    title: str = ""

    def variant(self, name: tree.Name) -> tree.Variant:
        """The variant that a written name means."""
        if name.name not in self.variants:
            help = did_you_mean(name.name, self.variants, f"declare it: `variant {name.name} {{ ... }}`")
            raise ModelError("E0120", f"there is no variant `{name.name}`", name.span, help=help)
        return self.variants[name.name]

    def foundations(self, variants: Iterable[str]) -> set[str]:
        """Some variants and those that they are declared `with`, directly or not."""
        return foundations(self.variants, variants)


StatementReader = Callable[[Source], Iterable[tree.Statement]]


def gather(request: Request, files: SourceFiles, reader: StatementReader = statements_of) -> Gathered:
    """The statements that a request asks for. An editor has a `reader` of its own, which passes over syntax errors."""
    collector = _StatementCollector(files, reader)
    gathered = collector.gathered
    contributions = [Contribution(statement) for statement in collector.take_in(request.path, None, depth=0)]
    for name in request.variants:
        contributions += collector.choose(_requested_variant(gathered, name), waiting=())
    _refuse_excluded_pairs(gathered)
    statements = with_replacements(contributions, gathered.variants)
    for text in request.settings:
        setting = command_line.setting(text, statements)
        gathered.arguments.append(setting.span.source)
        statements = command_line.with_setting(statements, setting)
    if request.shocks or request.parents:
        scenario = command_line.adhoc_scenario(request.shocks, request.parents, statements)
        gathered.arguments += [part.span.source for part in (*scenario.body, *scenario.parents)]
        statements = command_line.with_scenario(statements, scenario)
    gathered.statements = statements
    return gathered


class _StatementCollector:
    """Reads files and opens variants, and notes in `gathered` which it has met."""

    def __init__(self, files: SourceFiles, reader: StatementReader) -> None:
        self._reader = reader
        self._files = files
        self._layers = 0
        self.gathered = Gathered()

    def take_in(self, path: Path, span: Span | None, depth: int) -> list[tree.Statement]:
        """The statements of a file, or none if it is taken in already. `span` is the import that asks for it."""
        IMPORT_DEPTH.enforce(depth, "this import", span)
        source = self._files.read(path, span)
        if Path(source.path) in self.gathered.files:
            return []
        self.gathered.files[Path(source.path)] = source
        return self._expand(self._reader(source), depth)

    def choose(self, variant: tree.Variant, waiting: tuple[str, ...]) -> list[Contribution]:
        """The statements of a variant, after those that it brings along. `waiting` are those that asked for it."""
        if variant.name in self.gathered.chosen or variant.name in waiting:
            return []
        required = [self.gathered.variant(name) for name in variant.requires]
        contributions = []
        for other in required:
            contributions += self.choose(other, (*waiting, variant.name))
        self.gathered.chosen.append(variant.name)
        for statement in self._expand(variant.body, depth=0):
            if statement.span.source.library:
                contributions.append(Contribution(statement))  # a library is no variant's own, whichever imports it
            else:
                contributions.append(Contribution(statement, variant.name))
        return contributions

    def _expand(self, statements: Iterable[tree.Statement], depth: int) -> list[tree.Statement]:
        """The statements with what they import in the place of each import, and with the variants set aside."""
        expanded = []
        own = []
        titles = []
        for statement in statements:
            match statement:
                case tree.FileImport():
                    expanded += self.take_in(imported_file(statement), statement.path.span, depth + 1)
                case tree.LibraryImport():
                    expanded += self.take_in(library_file(statement.library), statement.library.span, depth + 1)
                case tree.Variant():
                    self._set_aside(statement)
                case tree.Title():
                    titles.append(statement)
                case _:
                    own.append(len(expanded))
                    expanded.append(statement)
        self._take_title(titles)
        # Numbered last, so that it lies above what it imports, wherever the import stands.
        self._layers += 1
        for position in own:
            if isinstance(flow := expanded[position], tree.Flow):
                expanded[position] = replace(flow, layer=self._layers)
        return expanded

    def _take_title(self, titles: list[tree.Title]) -> None:
        """The title of a file or a variant takes the place of those of all that it builds on."""
        if len(titles) > 1:
            raise ModelError("E0102", "the title is given twice", titles[1].span, help="keep one of them")
        if titles:
            self.gathered.title = titles[0].text.value.strip()

    def _set_aside(self, variant: tree.Variant) -> None:
        variants = self.gathered.variants
        if variant.name in variants:
            raise declared_twice(variant, variants[variant.name])
        for inner in variant.body:
            if isinstance(inner, tree.Variant):
                help = f"declare it on its own: `variant {inner.name} with {variant.name} {{ ... }}`"
                raise ModelError("E0115", "a variant cannot stand inside a variant", inner.head.span, help=help)
        variants[variant.name] = variant


def imported_file(statement: tree.FileImport) -> Path:
    """The file that an import names by its path."""
    folder = spelled_path(statement.span.source).parent
    return folder / statement.path.value.replace("\\", "/")


def library_file(name: tree.Name) -> Path:
    """The file of a library or of a bundled model. Raises ModelError if there is none."""
    if name.parts[0].name == "models":
        return _bundled_model_file(name)
    libraries = {f"std.{path.stem}": path for path in sorted(bundled("stdlib").glob("*.cge"))}
    if name.name not in libraries:
        choices = f'the libraries are {listing(libraries, MOST_CHOICES)}; a file takes quotes: `import "core.cge"`'
        help = did_you_mean(name.name, libraries, choices)
        if name.name in bundled_models():
            help = f"for the bundled model, write `import models.{name.name}`"
        raise ModelError("E0005", f"there is no library `{name.name}`", name.span, help=help)
    return libraries[name.name]


def _bundled_model_file(name: tree.Name) -> Path:
    models = {f"models.{model}": bundled("models") / model / "model.cge" for model in bundled_models()}
    if name.name not in models:
        help = did_you_mean(name.name, models, f"the bundled models are {listing(models, MOST_CHOICES)}")
        raise ModelError("E0005", f"there is no bundled model `{name.name}`", name.span, help=help)
    return models[name.name]


def _requested_variant(gathered: Gathered, name: str) -> tree.Variant:
    if name in gathered.variants:
        return gathered.variants[name]
    choices = "this model has none"
    if gathered.variants:
        choices = f"the variants are {listing(gathered.variants, MOST_CHOICES)}"
    raise UsageError("E0120", f"there is no variant `{name}`", help=did_you_mean(name, gathered.variants, choices))


def _refuse_excluded_pairs(gathered: Gathered) -> None:
    for name in gathered.chosen:
        for other in gathered.variants[name].excludes:
            if gathered.variant(other).name in gathered.chosen:
                headline = f"the variants `{name}` and `{other.name}` cannot be combined"
                raise ModelError("E0121", headline, other.span, help="choose one of them")
