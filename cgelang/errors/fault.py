"""The root of the faults that take some digging to explain."""


class Fault(Exception):
    """A failure of the runtime that carries its evidence. `cgelang.diagnose` turns it into an error for the user."""
