"""The generated functions of each block, with the values that they read."""

from collections.abc import Iterator, Sequence
from types import SimpleNamespace

from cgelang.codegen.loading import FamilyFunctions, family_functions
from cgelang.codegen.rows import Groups
from cgelang.codegen.shapes import FamilyForm
from cgelang.runtime.indexing.rows import RowIndex, RowValues, gathered, is_long
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.systems.blocks import Block
from cgelang.runtime.systems.forms import forms_of
from cgelang.runtime.systems.wired import WiredField
from cgelang.support.arrays import Floats


class _Gathering:
    """Stands for the vector of unknowns in generated code, which only ever picks entries from it."""

    def __init__(self, x: Floats) -> None:
        self._x = x

    def __getitem__(self, index: RowIndex) -> RowValues:
        return gathered(self._x, index)


class BlockCall:
    """Calls the functions of one block. What holds no unknown is computed once for each state of the context."""

    def __init__(
        self, block: Block, form: FamilyForm, functions: FamilyFunctions, fields: list[WiredField], context: ReadContext
    ) -> None:
        self.block = block
        self.form = form
        self.fields = fields
        self.rows: RowIndex = slice(block.start, block.stop)
        self._functions = functions
        self._context = context
        self._version = -1
        self._at = SimpleNamespace()
        self._computed = []
        self._is_long = any(is_long(field.value) for field in fields)
        for name, position in functions.fields.items():
            field = fields[position]
            setattr(self._at, name, field.value)
            if field.compute:
                self._computed.append((name, field.compute))

    @property
    def terms(self) -> int:
        """The length of its longest array: that of its rows, or of the terms of a sum."""
        lengths = [len(field.value.owners) for field in self.fields if isinstance(field.value, Groups)]
        return max([self.block.size, *lengths])

    def with_fields(self, fields: list[WiredField]) -> "BlockCall":
        """A call of the same functions that reads other values."""
        return BlockCall(self.block, self.form, self._functions, fields, self._context)

    def at(self) -> SimpleNamespace:
        """The fields, with the known values that the context now reads."""
        if self._version != self._context.version:
            for name, compute in self._computed:
                setattr(self._at, name, compute())
            self._version = self._context.version
        return self._at

    def residual(self, x: Floats) -> RowValues:
        """The block's rows of the residual."""
        return self._functions.residual(_Gathering(x) if self._is_long else x, self.at())

    def jacobian(self, x: Floats) -> Iterator[RowValues]:
        """The block's entries of the Jacobian, leaf by leaf."""
        return self._functions.jacobian(_Gathering(x) if self._is_long else x, self.at())

    def gross(self, x: Floats) -> RowValues:
        """For a block of hidden unknowns: their totals as they would be if no terms cancelled."""
        assert self._functions.gross is not None
        return self._functions.gross(x, self.at())


def calls_of(blocks: Sequence[Block], context: ReadContext) -> list[BlockCall]:
    """Generate, or find in the cache, the code of some blocks."""
    fields = [list(block.fields()) for block in blocks]
    forms = forms_of(blocks, fields)
    functions = family_functions(forms)
    return [BlockCall(*parts, context) for parts in zip(blocks, forms, functions, fields, strict=True)]
