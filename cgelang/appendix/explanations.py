"""What an appendix says of its own notation, and of the functions that its formulas call."""

from cgelang.appendix import notation
from cgelang.appendix.calls import BOXCOX
from cgelang.appendix.contents import Equation, Paragraph, Rich
from cgelang.appendix.expansion import as_index
from cgelang.appendix.notation import Accent, CaseRow
from cgelang.appendix.typesetter import Convention, Typesetter
from cgelang.ir.model import Time
from cgelang.semantics.scope import Entry, Meaning, Scope
from cgelang.syntax import tree


def notation_paragraph(conventions: set[Convention], time: Time | None) -> Paragraph:
    """How to read the formulas. It explains only what they use."""
    text: Rich = ["Subscripts in italics are indices, and upright ones are labels."]
    if Convention.ACCENTS in conventions:
        text += _about_accents()
    if time is not None:
        text += _about_time(time)
    if Convention.PERP in conventions:
        text += [" Two conditions joined by ", [notation.PERP_IN_TEXT], " both hold, and at least one binds."]
    if Convention.ZEROS_LEFT_OUT in conventions:
        text.append(" Within a block, an input that is zero at the benchmark stays zero, and its terms are left out.")
    text.append(" In the calibration, a variable stands for its benchmark value.")
    return Paragraph(text)


def _about_accents() -> Rich:
    x = notation.name("x")
    benchmark = notation.accented(x, Accent.BAR)
    ratio = notation.accented(x, Accent.HAT) + notation.sign("=") + x + notation.sign("/") + benchmark
    longer = notation.fenced(x + notation.sign("+") + notation.name("y"))
    return [
        " A bar, as in ",
        benchmark,
        ", marks a benchmark value, and ",
        ratio,
        "; for a longer expression the hat follows, as in ",
        notation.scripted(longer, above=notation.sign("hat")),
        ".",
    ]


def _about_time(time: Time) -> Rich:
    if not time.forward:
        solving = " Periods are solved one after another."
    elif time.given:
        solving = " Agents have perfect foresight, and the values after the last period are given."
    elif time.flat:
        solving = " Agents have perfect foresight, and after the last period everything keeps its last value."
    else:
        solving = " Agents have perfect foresight, and after the last period everything is in its steady state."
    period = notation.name(time.name)
    return [" Every equation holds in each period ", period, ", which is written only where it differs.", solving]


def function_definitions(typesetter: Typesetter, top: Scope) -> list[Equation]:
    """The definition of each function that has been called."""
    definitions = []
    # A definition may call more functions, so the list grows as it is read.
    for name in typesetter.called:
        entry = top.lookup(name)
        if isinstance(entry, Entry) and isinstance(entry.statement, tree.Function):
            definitions.append(_own_function(typesetter, entry.statement, top))
        elif name == BOXCOX:
            definitions.append(_boxcox())
    return definitions


def _own_function(typesetter: Typesetter, function: tree.Function, top: Scope) -> Equation:
    names: dict[str, Meaning] = {}
    for parameter in function.parameters:
        names[parameter.name.name] = as_index(parameter.name, parameter.name.name)
    scope = top.child(names)
    parameters = []
    for parameter in function.parameters:
        shown = notation.name(parameter.name.name)
        if parameter.default is not None:
            shown += notation.sign("=") + typesetter.math(parameter.default, scope)
        parameters.append(shown)
    head = notation.upright(function.name)
    if parameters:
        head = notation.applied(function.name, *parameters)
    math = head + notation.sign("=") + typesetter.math(function.formula, scope)
    return Equation(function.name, function.description.replace("`", ""), [], math)


def _boxcox() -> Equation:
    x = notation.name("x")
    k = notation.name("k")
    numerator = notation.scripted(x, above=k) + notation.sign("-") + notation.number(1)
    rows = [
        CaseRow(
            notation.fenced(numerator) + notation.sign("/") + k,
            notation.words("if ") + k + notation.sign("!=") + notation.number(0),
        ),
        CaseRow(notation.applied("log", x), notation.words("otherwise")),
    ]
    math = notation.applied(BOXCOX, x, k) + notation.sign("=") + notation.cases(rows)
    return Equation(BOXCOX, "The Box-Cox transform", [], math)
