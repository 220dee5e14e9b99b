"""The labels of a symbol's cells. They are kept as positions in sets, and spelled only for the cells asked for."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cgelang.support.arrays import Floats, Ints, Texts

CellChoice = Ints | slice
"""Some cells of a symbol, by their numbers."""
ALL_CELLS = slice(None)
KEY_SEPARATOR = "|"
"""What stands between the labels of a cell in the column `index`."""

LIST_AXIS = "item"
_HEADING = re.compile(r".*( [-–]|:) ")  # as in "Activities - Maize"
_CELLS_SEARCHED_FOR_HEADING = 1000  # enough to meet several labels, and cheap however large the symbol
_SHORTEST_COUNTED_AXIS = 5  # fewer rows do not make a heat map


def _escaped(label: str) -> str:
    """A label with a backslash before each separator and each backslash of its own."""
    return label.replace("\\", "\\\\").replace(KEY_SEPARATOR, "\\" + KEY_SEPARATOR)


@dataclass(frozen=True, eq=False)
class LabelSet:
    """An ordered set. A `numeric` one holds whole numbers, which are `consecutive` if they count up by one."""

    name: str
    texts: list[str]
    numeric: bool = False
    consecutive: bool = False
    descriptions: Mapping[str, str] = field(default_factory=dict)
    """What the model says of its labels, for those that have a description."""

    def in_words(self, position: int) -> str:
        """The description of a member, or else its label."""
        label = self.texts[position]
        return self.descriptions.get(label, label)

    def __len__(self) -> int:
        return len(self.texts)


@dataclass(frozen=True, eq=False)
class LabelBlock:
    """The cells of one declaration: for each of its sets, the position of every cell in that set."""

    size: int
    sets: list[LabelSet]
    positions: list[Ints]
    tags: tuple[tuple[int, str], ...] = ()
    """For a piece of a list: where among the labels its name stands, and that name."""

    def count(self, cells: CellChoice) -> int:
        """How many cells are chosen."""
        if isinstance(cells, slice):
            return len(range(self.size)[cells])
        return len(cells)

    def columns(self, cells: CellChoice, width: int) -> list[Texts]:
        """The labels of some cells in `width` columns, of which the last may be empty."""
        columns = []
        for labels, positions in zip(self.sets, self.positions, strict=True):
            columns.append(np.array(labels.texts, object)[positions[cells]])
        for axis, tag in self.tags:
            columns.insert(axis, np.full(self.count(cells), tag, object))
        while len(columns) < width:
            columns.append(np.full(self.count(cells), "", object))
        return columns


class Band(NamedTuple):
    """The values along one axis, by label and period, for one choice of the other labels."""

    label: str
    values: Floats


@dataclass(frozen=True, eq=False)
class CellLabels:
    """The cells of a symbol. One declared over a list has a block for each piece; the blocks follow each other."""

    blocks: list[LabelBlock]
    account_descriptions: Mapping[str, str] = field(default_factory=dict)
    """What the model's SAMs call their accounts, by code."""

    @property
    def size(self) -> int:
        """The number of cells."""
        return sum(block.size for block in self.blocks)

    @property
    def only_block(self) -> LabelBlock | None:
        """The block of a symbol that is declared over sets alone; None for one over a list."""
        first = self.blocks[0]
        if len(self.blocks) > 1 or first.tags:
            return None
        return first

    @property
    def axes(self) -> list[str]:
        """The name of the set behind each label; `item` for the pieces of a list."""
        widest = max(self.blocks, key=lambda block: len(block.sets))
        names = [labels.name for labels in widest.sets]
        for axis, _ in widest.tags:
            names.insert(axis, LIST_AXIS)
        return names

    def columns(self, cells: CellChoice = ALL_CELLS) -> list[Texts]:
        """For each axis, the label of each chosen cell."""
        width = len(self.axes)
        if len(self.blocks) == 1:
            return self.blocks[0].columns(cells, width)
        by_block = [block.columns(ALL_CELLS, width) for block in self.blocks]
        return [np.concatenate(pieces)[cells] for pieces in zip(*by_block, strict=True)]

    def tuples(self) -> list[tuple[str, ...]]:
        """The labels of each cell."""
        columns = [column.tolist() for column in self.columns()]
        if not columns:
            return [()] * self.size
        return list(zip(*columns, strict=True))

    def joined(self, cells: CellChoice = ALL_CELLS, separator: str = KEY_SEPARATOR) -> list[str]:
        """The labels of each chosen cell as one text. With the usual separator, no two cells have the same."""
        columns = [column.tolist() for column in self.columns(cells)]
        if not columns:
            return list(np.full(self.size, "", object)[cells])
        if separator == KEY_SEPARATOR and len(columns) > 1 and self._has_separator():
            columns = [list(map(_escaped, column)) for column in columns]
        if len(self.blocks) > 1:  # some pieces have fewer labels
            return [separator.join(filter(None, labels)) for labels in zip(*columns, strict=True)]
        return list(map(separator.join, zip(*columns, strict=True)))

    def _has_separator(self) -> bool:
        """Whether any label holds the sign that separates the labels of a key."""
        texts = []
        for block in self.blocks:
            texts += [tag for _, tag in block.tags]
            texts += ["".join(labels.texts) for labels in block.sets]
        return KEY_SEPARATOR in "".join(texts)

    @property
    def descriptions(self) -> list[dict[str, str]]:
        """For each axis, the descriptions that the model's sets give, by label."""
        by_axis: list[dict[str, str]] = [{} for _ in self.axes]
        for block in self.blocks:
            own: list[Mapping[str, str]] = [labels.descriptions for labels in block.sets]
            for axis, _ in block.tags:
                own.insert(axis, {})
            for merged, descriptions in zip(by_axis, own, strict=False):
                merged.update(descriptions)
        return by_axis

    def in_words(self, cells: CellChoice = ALL_CELLS) -> list[str]:
        """As `joined`, but the descriptions that the sets give stand for labels, if that keeps the cells distinct."""
        return self._described(cells, self.descriptions)

    def for_readers(self, cells: CellChoice = ALL_CELLS) -> list[str]:
        """As `in_words`, and a label that no set describes has the description of its account in a SAM."""
        descriptions = self.descriptions
        if self.account_descriptions:
            samples = self.columns(slice(_CELLS_SEARCHED_FOR_HEADING))
            descriptions = [self._of_accounts(sample) | own for sample, own in zip(samples, descriptions, strict=True)]
        return self._described(cells, descriptions)

    def _described(self, cells: CellChoice, descriptions: list[dict[str, str]]) -> list[str]:
        if any(descriptions):
            columns = []
            for column, words in zip(self.columns(cells), descriptions, strict=True):
                columns.append([words.get(label) or label for label in column])
            texts = [", ".join(filter(None, cell)) for cell in zip(*columns, strict=True)]
            if len(set(texts)) == len(texts):
                return texts
        return self.joined(cells, ", ")

    def _of_accounts(self, sample: Texts) -> dict[str, str]:
        """The descriptions of the accounts, without the heading that those of some labels share."""
        heading = self._shared_heading(sample)
        return {account: text.removeprefix(heading) for account, text in self.account_descriptions.items()}

    def _shared_heading(self, column: Texts) -> str:
        """A heading with which the descriptions of all these labels start."""
        descriptions = [self.account_descriptions.get(label) or label for label in set(column)]
        if len(descriptions) <= 1:
            return ""
        match = _HEADING.match(os.path.commonprefix(descriptions))
        if match is None:
            return ""
        return match[0]

    @property
    def counted_axis(self) -> int | None:
        """The longest axis of consecutive integers, such as ages, if it is long enough for a heat map."""
        block = self.only_block
        if block is None:
            return None
        lengths = {}
        for axis, labels in enumerate(block.sets):
            if labels.numeric and labels.consecutive and len(labels) >= _SHORTEST_COUNTED_AXIS:
                lengths[axis] = len(labels)
        return max(lengths, key=lengths.__getitem__, default=None)

    def bands(self, values: Floats, axis: int, most: int) -> tuple[list[Band], int]:
        """Cut values by period and cell into bands along an axis. Gives the first `most`, and how many there are."""
        block = self.blocks[0]
        other_axes = [other for other in range(len(block.sets)) if other != axis]
        band_of_cell = np.zeros(block.size, np.int64)
        for other in other_axes:
            band_of_cell = band_of_cell * len(block.sets[other]) + block.positions[other]
        distinct = np.unique(band_of_cell)
        bands = []
        for band in distinct[:most]:
            cells = np.flatnonzero(band_of_cell == band)
            grid = np.full((len(block.sets[axis]), len(values)), np.nan)
            grid[block.positions[axis][cells]] = values[:, cells].T
            labels = [block.sets[other].in_words(block.positions[other][cells[0]]) for other in other_axes]
            bands.append(Band(", ".join(labels), grid))
        return bands, len(distinct)
