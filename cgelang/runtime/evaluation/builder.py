"""What the parts of binding may ask of the term builder, and the fault that any evaluation may meet."""

from dataclasses import dataclass
from typing import Protocol

from cgelang.errors import Fault
from cgelang.ir import expressions as ir
from cgelang.runtime.evaluation.terms import Term
from cgelang.runtime.indexing.labels import Members, RowLabels
from cgelang.runtime.indexing.tables import IndexTable
from cgelang.runtime.state.context import ReadContext
from cgelang.runtime.state.run import CalibratedLayout
from cgelang.support.arrays import Ints, Mask


@dataclass(eq=False)
class NotFinite(Fault):
    """`node` has no finite value in one row; `subject` says what it was computed for."""

    context: ReadContext
    subject: str
    node: ir.Node
    table: IndexTable
    row: int


class Builder(Protocol):
    """What sets, domains and lookups use of `binding.TermBuilder`, which they call back as expressions nest."""

    context: ReadContext

    def beside(self) -> "Builder":
        """A builder that reads the same run and period, through a context of its own."""

    def still_valid(self) -> bool:
        """Whether its terms serve the run that its context now points at."""

    @property
    def layout(self) -> CalibratedLayout:
        """The sets and cells of the model."""

    def number(self, node: ir.Node, table: IndexTable) -> Term:
        """A number, bound to a table."""

    def whole(self, node: ir.Node, table: IndexTable, what: str, signed: bool = True) -> Ints:
        """A number that must be whole; `what` names it in the message if it is not."""

    def label(self, node: ir.Node, table: IndexTable) -> RowLabels:
        """The label in each row."""

    def condition(self, node: ir.Node, table: IndexTable) -> Mask:
        """Whether a condition holds in each row."""

    def members(self, node: ir.Node, table: IndexTable) -> Members:
        """The members of a set."""

    def domain(self, domain: ir.Domain, outer: IndexTable) -> IndexTable:
        """The rows of a domain within those of `outer`."""

    def nonzero_cells(self, reference: ir.Ref) -> Ints:
        """The cells of a symbol that are not zero in some period."""
