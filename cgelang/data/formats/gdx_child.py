"""Unpacks a GDX file in a process of its own, since a damaged file can crash GAMS's native reader.

Run as a script: gdx_child.py SOURCE RESULT MOST_RECORDS. It imports nothing of cgelang.
"""

import pickle
import sys
from typing import Any


def unpack(path: str, most_records: int) -> list[dict[str, Any]] | int:
    """Each symbol as plain arrays or, if there are too many records, their number."""
    import gamspy_base
    from gams.core import gdx
    from gams.transfer import Container

    handle = gdx.new_gdxHandle_tp()
    gdx.gdxCreateD(handle, gamspy_base.directory, gdx.GMS_SSSIZE)
    if not gdx.gdxOpenRead(handle, path)[0]:
        raise ValueError("GAMS cannot open it")
    counts = [gdx.gdxSymbolInfoX(handle, number + 1)[1] for number in range(gdx.gdxSystemInfo(handle)[1])]
    gdx.gdxClose(handle)
    if sum(counts) > most_records:
        return sum(counts)
    symbols = []
    for entry in Container(path, system_directory=gamspy_base.directory).getSymbols():
        kind = type(entry).__name__
        if "Alias" in kind:
            continue
        symbol = {"name": entry.name, "kind": kind, "text": entry.description, "domain": list(entry.domain_names)}
        if entry.records is not None and len(entry.records):
            columns = [entry.records.iloc[:, level] for level in range(entry.dimension)]
            symbol["keys"] = [(list(column.cat.categories), column.cat.codes.to_numpy()) for column in columns]
            if kind != "Set":
                symbol["values"] = entry.records.iloc[:, entry.dimension].to_numpy(float)  # a variable's level
        symbols.append(symbol)
    return symbols


if __name__ == "__main__":
    with open(sys.argv[2], "wb") as result:
        pickle.dump(unpack(sys.argv[1], int(sys.argv[3])), result)
