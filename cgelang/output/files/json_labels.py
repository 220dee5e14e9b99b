"""The labels of saved symbols, as sets and positions again."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import msgspec
import numpy as np

from cgelang.output.files.json_schema import SavedSymbol
from cgelang.results.labels import LIST_AXIS, CellLabels, LabelBlock, LabelSet

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class LabelReader:
    """Reads the labels of a file's symbols. Runs in which a symbol has the same labels share them."""

    def __init__(self) -> None:
        self.word_sets: dict[str, list[str]] = {}
        """All labels that were read, by the name of their set."""
        self._known: dict[tuple[str, bytes], CellLabels] = {}

    def cells_of(self, name: str, symbol: SavedSymbol, accounts: Mapping[str, str]) -> CellLabels:
        """The cells of a symbol. `accounts` has what the model's SAMs call theirs."""
        facts = (symbol.sets, symbol.integer_sets, symbol.label_descriptions, symbol.index)
        key = (name, msgspec.json.encode(facts))
        if key not in self._known:
            index = msgspec.json.decode(symbol.index, type=list[list[str]])
            by_set = [each for each in (symbol.integer_sets, symbol.label_descriptions) if each is not None]
            if any(len(each) != len(symbol.sets) for each in (*index, *by_set)):
                raise ValueError(f"the labels of `{name}` do not fit its sets")
            blocks = _blocks(symbol, index)
            for labels in (labels for block in blocks for labels in block.sets):
                self.word_sets.setdefault(labels.name, []).extend(labels.texts)
            self._known[key] = CellLabels(blocks, accounts)
        return self._known[key]


def _blocks(symbol: SavedSymbol, index: list[list[str]]) -> list[LabelBlock]:
    """One block; for a symbol over a list, one for each stretch of cells with the same number of labels."""
    if LIST_AXIS not in symbol.sets or not index:
        return [_block(symbol, index, len(symbol.sets))]
    stretches = groupby(index, key=lambda labels: len(labels) - labels.count(""))
    return [_block(symbol, list(cells), width) for width, cells in stretches]


def _block(symbol: SavedSymbol, cells: Sequence[list[str]], width: int) -> LabelBlock:
    sets = []
    positions = []
    for axis in range(width):
        column = [labels[axis] for labels in cells]
        sets.append(_label_set(symbol, axis, list(dict.fromkeys(column))))
        place = {label: number for number, label in enumerate(sets[-1].texts)}
        positions.append(np.array([place[label] for label in column], np.int64))
    return LabelBlock(len(cells), sets, positions)


def _label_set(symbol: SavedSymbol, axis: int, texts: list[str]) -> LabelSet:
    """Where the file does not say whether a set holds integers, it does if all its labels read as such."""
    numeric = all(map(_INTEGER.fullmatch, texts))
    if symbol.integer_sets is not None:
        numeric = numeric and symbol.integer_sets[axis]
    consecutive = False
    if numeric and texts:
        texts = sorted(texts, key=int)
        consecutive = int(texts[-1]) - int(texts[0]) + 1 == len(texts)
    descriptions = symbol.label_descriptions[axis] if symbol.label_descriptions else {}
    return LabelSet(symbol.sets[axis], texts, numeric, consecutive, descriptions)
