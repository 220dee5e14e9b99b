"""The fixed words and signs of the language."""

from enum import Enum, StrEnum, auto


class Keyword(StrEnum):
    """A word that starts a statement."""

    IMPORT = "import"
    TITLE = "title"
    SET = "set"
    MAP = "map"
    SAM = "sam"
    PARAM = "param"
    VAR = "var"
    STOCK = "stock"
    LET = "let"
    REPORT = "report"
    TIME = "time"
    EQ = "eq"
    CHECK = "check"
    EXPECT = "expect"
    HINT = "hint"
    ASSUME = "assume"
    CALIBRATE = "calibrate"
    FLOW = "flow"
    FUNC = "func"
    COMPONENT = "component"
    BLOCK = "block"
    NUMERAIRE = "numeraire"
    REDUNDANT = "redundant"
    FIX = "fix"
    FREE = "free"
    DROP = "drop"
    SHOCK = "shock"
    INITIAL = "initial"
    FINAL = "final"
    UPDATE = "update"
    WEIGHT = "weight"
    TOLERANCE = "tolerance"
    CHOOSE = "choose"
    MAXIMIZE = "maximize"
    MINIMIZE = "minimize"
    REQUIRE = "require"
    REPLACE = "replace"
    VARIANT = "variant"
    SCENARIO = "scenario"
    FORECAST = "forecast"


KEYWORDS = tuple(keyword.value for keyword in Keyword)
"""The keywords as plain text."""


class Operator(StrEnum):
    """A sign or a word that joins operands, or gives a name its value."""

    OR = "or"
    AND = "and"
    NOT = "not"
    SAME = "=="
    DIFFERENT = "!="
    BELOW = "<"
    AT_MOST = "<="
    ABOVE = ">"
    AT_LEAST = ">="
    UNION = "|"
    INTERSECTION = "&"
    RANGE = ".."
    PLUS = "+"
    MINUS = "-"
    TIMES = "*"
    OVER = "/"
    POWER = "^"
    EQUALS = "="
    ADD_TO = "+="
    SUBTRACT_FROM = "-="
    MULTIPLY_BY = "*="
    DIVIDE_BY = "/="


class Level(Enum):
    """A level of precedence, from the loosest to the tightest."""

    RELATION = auto()
    """The sides of an equation or a check."""
    OR = auto()
    AND = auto()
    NOT = auto()
    COMPARISON = auto()
    UNION = auto()
    INTERSECTION = auto()
    RANGE = auto()
    SUM = auto()
    PRODUCT = auto()
    SIGN = auto()
    POWER = auto()
