"""Source spans, diagnostics and the exceptions that carry them."""

from cgelang.errors.diagnostic import CgeError, CgeWarning, Diagnostic, ModelError, SolveError, Source, Span, UsageError
from cgelang.errors.fault import Fault
from cgelang.errors.wording import closest, did_you_mean, listing, name_listing, number, plural, printable

__all__ = [
    "CgeError",
    "CgeWarning",
    "Diagnostic",
    "Fault",
    "ModelError",
    "SolveError",
    "Source",
    "Span",
    "UsageError",
    "closest",
    "did_you_mean",
    "listing",
    "name_listing",
    "number",
    "plural",
    "printable",
]
