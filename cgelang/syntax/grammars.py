"""Lark's parsers. Their tables take longer to build than most models take to compile, so they are cached."""

from functools import cache
from importlib.resources import files
from io import BytesIO

import lark
from lark import Lark

from cgelang.support.cache import entry_path, read_entry, write_entry


@cache
def parser_of(package: str, starts: tuple[str, ...] = ("start",), *, with_positions: bool = False) -> Lark:
    """The parser of the `grammar.lark` in a package. Tokens always know their place, and rules `with_positions`."""
    grammar = files(package).joinpath("grammar.lark").read_text(encoding="utf-8")
    path = entry_path(f"{lark.__version__}{starts}{with_positions}{grammar}", ".parser")
    stored = read_entry(path)
    if stored is not None:
        return Lark.load(BytesIO(stored))
    parser = Lark(
        grammar, parser="lalr", start=list(starts), propagate_positions=with_positions, maybe_placeholders=True
    )
    saved = BytesIO()
    parser.save(saved)
    write_entry(path, saved.getvalue())
    return parser
