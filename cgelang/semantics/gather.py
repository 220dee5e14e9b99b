"""Collects the statements that count: imports taken in, variants chosen, `replace` and `--set` applied."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from cgelang.errors import ModelError, Source, UsageError, did_you_mean, listing
from cgelang.semantics.sources import Request, SourceFiles, argument_source, bundled, spelled_path
from cgelang.support.limits import IMPORT_DEPTH
from cgelang.syntax import tree
from cgelang.syntax.parser import parse
from cgelang.syntax.tree import Statement

DECLARATIONS = (
    *("set", "map", "sam", "param", "var", "stock", "let", "report", "time"),
    *("eq", "check", "expect", "func", "component", "block"),
)
RELATIONS = ("eq", "check", "expect")


def name_space(statement: Statement) -> str:
    """Equations are never used in expressions, so one may share its name with a variable."""
    return "relation" if statement.keyword in RELATIONS else "scenario" if statement.keyword == "scenario" else "value"


@dataclass
class Gathered:
    texts: SourceFiles
    statements: list[Statement] = field(default_factory=list)
    variants: dict[str, Statement] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)
    files: dict[Path, Source] = field(default_factory=dict)
    arguments: list[Source] = field(default_factory=list)

    def variant(self, name: tree.Name) -> Statement:
        if name.name not in self.variants:
            help = did_you_mean(name.name, self.variants, f"declare it: `variant {name.name} {{ ... }}`")
            raise ModelError("E0120", f"there is no variant `{name.name}`", name.span, help=help)
        return self.variants[name.name]

    def foundations(self, name: str) -> set[str]:
        """A variant and those it is declared `with`, whose changes it may change again."""
        found, pending = set(), [name]
        while pending:
            if (current := pending.pop()) not in found:
                found.add(current)
                pending += [other.name for other in self.variants[current].names]
        return found


def gather(request: Request, texts: SourceFiles) -> Gathered:
    gathered = Gathered(texts)
    found = [(s, "") for s in _take_in(gathered, request.path, None, 0)]
    for name in request.variants:
        if name not in gathered.variants:
            known = f"the variants are {listing(gathered.variants, 20)}" if gathered.variants else "this model has none"
            raise UsageError(
                "E0120", f"there is no variant `{name}`", help=did_you_mean(name, gathered.variants, known)
            )
        found += _choose(gathered, gathered.variants[name], ())
    for name in gathered.chosen:
        for other in gathered.variants[name].excludes:
            if gathered.variant(other).name in gathered.chosen:
                headline = f"the variants `{name}` and `{other.name}` cannot be combined"
                raise ModelError("E0121", headline, other.span, help="choose one of them")
    gathered.statements = _with_replacements(gathered, found)
    for text in request.settings:
        _apply_setting(gathered, text)
    if request.shocks:
        shocks = tuple(_argument(gathered, "--shock", "shock", text) for text in request.shocks)
        kept = [s for s in gathered.statements if (s.keyword, s.name) != ("scenario", "adhoc")]
        head = tree.Name(shocks[0].span, "adhoc")
        gathered.statements = [
            *kept,
            Statement("scenario", head.span, head, None, "; ".join(request.shocks), body=shocks),
        ]
    return gathered


def _take_in(gathered: Gathered, path: Path, importer: Statement | None, depth: int) -> list[Statement]:
    span = importer.head.span if importer else None
    IMPORT_DEPTH.enforce(depth, "this import", span)
    source = gathered.texts.read(path, span)
    if Path(source.path) in gathered.files:
        return []
    gathered.files[Path(source.path)] = source
    return _expand(gathered, parse(source), depth)


def _expand(gathered: Gathered, statements: Iterable[Statement], depth: int) -> list[Statement]:
    found = []
    for statement in statements:
        if statement.keyword in ("import", "library"):
            found += _take_in(gathered, _imported_path(statement), statement, depth + 1)
        elif statement.keyword != "variant":
            found.append(statement)
        elif statement.name in gathered.variants:
            raise declared_twice(statement, gathered.variants[statement.name])
        elif inner := next((s for s in statement.body if s.keyword == "variant"), None):
            help = f"declare it on its own: `variant {inner.name} with {statement.name} {{ ... }}`"
            raise ModelError("E0115", "a variant cannot stand inside a variant", inner.head.span, help=help)
        else:
            gathered.variants[statement.name] = statement
    return found


def _imported_path(statement: Statement) -> Path:
    source = statement.span.source
    if statement.keyword == "import":
        return spelled_path(source).parent / statement.name.replace("\\", "/")
    libraries = {f"std.{path.stem}": path for path in sorted(bundled("stdlib").glob("*.cge"))}
    if statement.name not in libraries:
        others = f'the libraries are {listing(libraries, 20)}; a file takes quotes: `import "core.cge"`'
        help = did_you_mean(statement.name, libraries, others)
        raise ModelError("E0005", f"there is no library `{statement.name}`", statement.head.span, help=help)
    return libraries[statement.name]


def _choose(gathered: Gathered, variant: Statement, waiting: tuple[str, ...]) -> list[tuple[Statement, str]]:
    if variant.name in gathered.chosen or variant.name in waiting:
        return []
    needed = [gathered.variant(name) for name in variant.names]
    found = [pair for other in needed for pair in _choose(gathered, other, (*waiting, variant.name))]
    gathered.chosen.append(variant.name)
    for statement in _expand(gathered, variant.body, 0):
        found.append((statement, "" if statement.span.source.library else variant.name))
    return found


def declared_twice(second: Statement, first: Statement) -> ModelError:
    return ModelError(
        "E0102",
        f"`{second.name}` is declared twice",
        second.head.span,
        notes=[f"it is first declared at {first.head.span}"],
        help="choose another name" + ("" if second.keyword == "variant" else ", or put `replace` before this one"),
    )


def _with_replacements(gathered: Gathered, found: list[tuple[Statement, str]]) -> list[Statement]:
    """The statements with each `replace` in the place of what it replaces. Each comes with its variant, if any."""
    statements: list[Statement] = []
    places: dict[tuple[str, str], int] = {}
    author: dict[tuple[str, str], str] = {}
    faults = []

    def named(statement: Statement) -> bool:
        return statement.keyword in (*DECLARATIONS, "scenario")

    def conflict(statement: Statement, key: tuple[str, str], by: str) -> None:
        if by and author.get(key) and author[key] not in gathered.foundations(by):
            headline = f"the variants `{author[key]}` and `{by}` conflict: both define `{statement.name}`"
            raise ModelError("E0121", headline, statement.head.span, help="choose one of them")

    for statement, by in found:
        key = name_space(statement), statement.name
        if not named(statement):
            statements.append(statement)
        elif statement.replaces:
            continue
        elif key in places:
            conflict(statement, key, by)
            faults += declared_twice(statement, statements[places[key]]).diagnostics
        else:
            places[key], author[key] = len(statements), by
            statements.append(statement)
    if faults:
        raise ModelError.of(faults[:8])
    author.clear()
    for statement, by in found:
        key = name_space(statement), statement.name
        if named(statement) and statement.replaces:
            if key not in places and key[0] != "scenario":
                key = "value" if key[0] == "relation" else "relation", statement.name
            if key not in places:
                help = did_you_mean(statement.name, [name for _, name in places], "remove `replace`")
                raise ModelError("E0103", f"there is no `{statement.name}` to replace", statement.head.span, help=help)
            conflict(statement, key, by)
            description = statement.description or statements[places[key]].description
            statements[places[key]], author[key] = replace(statement, description=description), by
    return statements


def _argument(gathered: Gathered, flag: str, keyword: str, text: str) -> Statement:
    source = argument_source(flag, f"{keyword} {text}")
    gathered.arguments.append(source)
    try:
        statements = parse(source)
    except ModelError as error:
        raise UsageError.of(error.diagnostics) from None
    if len(statements) != 1:
        raise UsageError("E0904", f"`{flag}` takes one statement", statements[1].span, help=f"repeat `{flag}`")
    return statements[0]


def _apply_setting(gathered: Gathered, text: str) -> None:
    setting = _argument(gathered, "--set", "param", text)
    settable = ("param", "var", "stock", "let", "set", "map", "sam", "time")
    places = {s.name: k for k, s in enumerate(gathered.statements) if s.keyword in settable}
    if setting.name not in places:
        help = did_you_mean(setting.name, places, "`--set` takes the name of a parameter or another declaration")
        raise UsageError("E0904", f"there is no `{setting.name}` to set", setting.head.span, help=help)
    old = gathered.statements[places[setting.name]]
    assert old.formula and setting.formula
    formula = setting.formula
    if setting.selector:
        formula = _for_cells(setting, setting.selector, old)
    gathered.statements[places[setting.name]] = replace(old, formula=formula)


def _for_cells(setting: Statement, selector: tree.Selector, old: Statement) -> tree.Expr:
    """The old formula, with the new one in the cells that the setting names."""
    assert old.formula and setting.formula
    binders = [item for item in old.selector.items if isinstance(item, tree.Member)] if old.selector else []
    if len(binders) != len(selector.items) or selector.loops:
        headline = f"`{old.name}` takes {len(binders)} subscripts, not {len(selector.items)}"
        raise UsageError("E0904", headline, selector.span, help="give one quoted label for each")
    tests: list[tree.Expr] = []
    for binder, item in zip(binders, selector.items, strict=True):
        if not isinstance(item, tree.Member):
            tests.append(tree.Operation(item.span, "comparison", ("==",), (binder.item, item)))
        elif getattr(item.item, "name", None) == getattr(binder.item, "name", ""):
            tests.append(item)
        else:
            help = f"use the declaration's own index: `{binder.span.text}`"
            raise UsageError("E0904", f"`{old.name}` has no index `{item.item.span.text}`", item.span, help=help)
    tests += [selector.condition] if selector.condition else []
    chosen = tree.Operation(selector.span, "both", ("and",) * len(tests), tuple(tests))
    return tree.Conditional(setting.span, chosen, setting.formula, old.formula)
