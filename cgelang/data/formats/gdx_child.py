"""Unpacks a GDX file in a process of its own, since a damaged file can crash GAMS's native reader.

Run as a script: gdx_child.py SOURCE RESULT MOST_RECORDS SECONDS. It imports nothing of cgelang, and hands back plain
data: RESULT is a pickle of the number of records and a list of symbols, which is empty if the records are too many.
"""

import faulthandler
import pickle
import sys
from typing import Any

CANNOT_START = 3
"""The exit status if GAMS's packages do not load."""


def count_records(path: str) -> int:
    """The number of records in all symbols, found without reading them."""
    import gamspy_base
    from gams.core import gdx

    handle = gdx.new_gdxHandle_tp()
    gdx.gdxCreateD(handle, gamspy_base.directory, gdx.GMS_SSSIZE)
    if not gdx.gdxOpenRead(handle, path)[0]:
        raise ValueError("GAMS cannot open it")
    symbol_count = gdx.gdxSystemInfo(handle)[1]
    counts: list[int] = [gdx.gdxSymbolInfoX(handle, number)[1] for number in range(1, symbol_count + 1)]
    gdx.gdxClose(handle)
    return sum(counts)


def unpack(path: str) -> list[dict[str, Any]]:
    """Each symbol, with the fields of `gdx._GdxSymbol`."""
    import gamspy_base
    from gams.transfer import Container

    symbols = []
    for entry in Container(path, system_directory=gamspy_base.directory).getSymbols():
        kind = type(entry).__name__
        if kind == "UniverseAlias":
            continue
        symbol = {"name": entry.name, "kind": kind, "text": entry.description, "domain": list(entry.domain_names)}
        if entry.records is not None and len(entry.records):
            columns = [entry.records.iloc[:, level] for level in range(entry.dimension)]
            symbol["keys"] = [(list(column.cat.categories), column.cat.codes.to_numpy()) for column in columns]
            numbers = entry.records.iloc[:, entry.dimension :]
            if kind not in ("Set", "Alias"):
                symbol["values"] = numbers.iloc[:, 0].to_numpy(float)  # a variable's level
            if kind in ("Variable", "Equation"):
                symbol["attributes"] = {name: numbers[name].to_numpy(float) for name in numbers}
        symbols.append(symbol)
    return symbols


def main(source: str, result: str, most_records: str, seconds: str) -> None:
    """Unpack one file into another. The seconds count only once the packages have loaded."""
    try:
        import gams.transfer  # noqa: F401
        import gamspy_base  # noqa: F401
    except (ImportError, OSError) as problem:
        print(problem, file=sys.stderr)
        sys.exit(CANNOT_START)
    faulthandler.dump_traceback_later(float(seconds), exit=True)  # which stops native code too
    record_count = count_records(source)
    symbols = []
    if record_count <= int(most_records):
        symbols = unpack(source)
    with open(result, "wb") as stream:
        pickle.dump((record_count, symbols), stream)


if __name__ == "__main__":
    main(*sys.argv[1:])
