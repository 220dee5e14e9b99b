"""The kinds of statement in a flat model, and the groups of them that the stages treat alike."""

from enum import StrEnum


class Kind(StrEnum):
    """What a statement declares or does. The value is its keyword."""

    SET = "set"
    MAP = "map"
    SAM = "sam"
    PARAM = "param"
    VAR = "var"
    STOCK = "stock"
    LET = "let"
    REPORT = "report"
    EQ = "eq"
    CHECK = "check"
    EXPECT = "expect"
    HINT = "hint"
    ASSUME = "assume"
    CALIBRATE = "calibrate"
    FUNC = "func"
    COMPONENT = "component"
    FIX = "fix"
    FREE = "free"
    NUMERAIRE = "numeraire"
    REDUNDANT = "redundant"
    DROP = "drop"
    SHOCK = "shock"
    INITIAL = "initial"
    FINAL = "final"
    UPDATE = "update"
    WEIGHT = "weight"
    CHOOSE = "choose"
    REQUIRE = "require"
    FLOW = "flow"


VARIABLE_KINDS = (Kind.VAR, Kind.STOCK, Kind.LET)
"""Symbols that are endogenous unless they are fixed."""
CHANGEABLE_KINDS = (Kind.PARAM, *VARIABLE_KINDS)
"""Symbols that a scenario can change."""
VALUE_KINDS = (*CHANGEABLE_KINDS, Kind.REPORT)
"""Symbols whose values are results."""

SOLVED_KINDS = (Kind.EQ, Kind.LET)
"""Relations that every run solves."""
BENCHMARK_KINDS = (*SOLVED_KINDS, Kind.CALIBRATE)
"""Relations that the benchmark solves."""
AFTER_SOLVE_KINDS = (Kind.REPORT, Kind.CHECK, Kind.EXPECT, Kind.HINT)
"""What is evaluated only once a run is solved, or has failed."""

DATA_KINDS = (Kind.UPDATE, Kind.WEIGHT)
"""Statements that say how the data are written anew: after a run, or for larger groups."""

SWAP_KINDS = (Kind.FIX, Kind.FREE, Kind.NUMERAIRE)
"""Statements that say which cells are unknowns."""
REMOVAL_KINDS = (Kind.DROP, Kind.REDUNDANT)
"""Statements that take instances of an equation out of the system."""
CLOSURE_KINDS = (*SWAP_KINDS, *REMOVAL_KINDS, Kind.FINAL)
"""The statements of a model's closure."""
