"""What stands in an outline for a part that is computed elsewhere."""

from cgelang.ir import expressions as ir
from cgelang.ir.records import record


@record
class Input(ir.Node):
    """In the outline of a kernel: its input number `position`."""

    position: int
