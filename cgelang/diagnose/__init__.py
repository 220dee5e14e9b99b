"""Turns a failure into its cause, in the user's own names."""

from collections.abc import Iterator
from contextlib import contextmanager

from cgelang.errors import Fault


@contextmanager
def explained() -> Iterator[None]:
    """Faults of the runtime leave this block as errors for the user. The work of explaining is loaded only then."""
    try:
        yield
    except Fault as fault:
        from cgelang.diagnose.failures.dispatch import explain

        raise explain(fault) from None
