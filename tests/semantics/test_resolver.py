"""The resolver: each row is some text, and what it becomes in the flat model or the error that it gives."""

from pathlib import Path

import pytest

from cgelang.errors import ModelError, Source
from cgelang.ir import expressions as ir
from cgelang.ir.walk import children
from cgelang.semantics.flatten import flatten, index_names
from cgelang.semantics.gather import gather
from cgelang.semantics.sources import Request, SourceFiles

CONTEXT = """
time t in 1..5  set C = {food, fuel}  set N = 1..3
param a = 1  param p[i in C] = 1  param hole[i in C if p[i] > 1] = 1  var x[i in C] = 1
eq market[i in C]: x[i] = p[i]
func twice(v, by = 2) = by * v
func apply(f, v) = f(v)
func total(v) = sum(v for i in C)
component plant(size) { let cost = size }
component group(kind) { block inner = kind(a) }
block firm[i in C] = plant(p[i])
"""


def gathered(text, **options):
    source = Source("model.cge", text, "model.cge")
    return gather(Request(Path("model.cge"), **options), SourceFiles([source]))


def shape(node):
    """A flat expression in brief."""
    match node:
        case ir.Number():
            return f"{node.value:g}"
        case ir.Index() | ir.SetName():
            return node.name
        case ir.Label():
            return f"'{node.text}'"
        case ir.Binder():
            return f"{node.index}:{shape(node.members)}"
        case ir.Ref():
            subscripts = "".join(f"[{shape(subscript)}]" for subscript in node.subscripts)
            return node.name + subscripts + marks(node.when)
    head = getattr(node, "operator", type(node).__name__)
    return f"({' '.join([head, *map(shape, children(node))])})"


def marks(when):
    text = ""
    if when.run is not ir.Reading.NOW:
        text += f"@{when.run}"
    if when.at is not None:
        text += f"@at{shape(when.at)}"
    if when.shift is not None:
        text += f"@{shape(when.shift)}"
    return text


# The formula of `report r[i in C]`.
FORMULAS = {
    "a - 2 * a / 3": "(+ a (neg (* 2 a (/ 1 3))))",
    "-(2)": "-2",
    "((a))": "a",
    'p[(i)] * p[("food")]': "(* p[i] p['food'])",
    "size({(food)})": "(Size (SetOf 'food'))",
    "hole[i] * a": "(Choice (Has hole[i]@base) (* hole[i] a) 0)",
    "1 + hole[i]": "(+ 1 (Choice (Has hole[i]@base) hole[i] 0))",
    'i == "food"': "(Choice (Same i 'food') 1 0)",
    "i not in C - {food}": "(Choice (not (Within i (- C (SetOf 'food')))) 1 0)",
    "if a then 1 else 2": "(Choice (!= a 0) 1 2)",
    "{food: 1, fuel: a}": "(Listed i 'food' 'fuel' 1 a)",
    "twice(a)": "(* 2 a)",
    "twice(by = 3, v = a)": "(* 3 a)",
    "apply((twice), a)": "(* 2 a)",
    "total(p[i])": "(sum (Domain i'1:C) p[i])",
    "sum(hole[j] for j in C)": "(sum (Domain j:C (Has hole[j]@base)) hole[j])",
    "sum(v * w for (v, w) in [(a, 2)] + [(p[j], 3) for j in C])": "(+ (* a 2) (sum (Domain j:C) (* p[j] 3)))",
    "sum(1 for j in {k in C if p[k] > 1})": "(sum (Domain j:C (> p[j] 1)) 1)",
    "max(1, 2, 3)": "(max 1 (max 2 3))",
    "last(2..4)": "4",
    "firm.cost[i]": "firm.cost[i]",
    "hat(x[i])": "(* x[i] (/ 1 x[i]@base))",
    "ref(x[i] * base(a))": "(* x[i]@ref a@base)",
    "lag(lead(x[i], 3))": "x[i]@2",
    "lag(at(x[i], 2))": "x[i]@at2",
    "diff(a^3, a)": "(* 3 (^ a 2))",
}
# Some statements, and the names that they add to the model's symbols.
DECLARATIONS = {
    "block g = group(plant)": "g.inner.cost",
    "block g = group((plant))": "g.inner.cost",
    "param each[v in [a] + [p[i] for i in C]] = v": "each#1 each#2",
    "block g[v in [a, 2]] = plant(v)": "g#1.cost g#2.cost",
    "param none[v in []] = 1": "",
}
# Some statements; then the code, the text that is pointed at, and part of the headline or the help.
FAULTS = [
    ("report r = (aa)", "E0101", "aa", "did you mean `a`?"),
    ("report r = ln(a)", "E0101", "ln", "`log(x)`"),
    ("report r = firm.cots", "E0101", "firm.cots", "did you mean `cost`?"),
    ("block b = ces(1)", "E0101", "ces", "add `import std.nests`"),
    ("drop nothing", "E0101", "nothing", "there is no equation"),
    ("variant v { param z = 1 }  report r = z", "E0101", "z", "only the variant `v`"),
    ("param a = 2", "E0102", "a", "declared twice"),
    ("let market = 1", "E0102", "market", "declared twice"),
    ("replace param b = 1", "E0103", "b", "to replace"),
    ("func f() = f()  report r = f()", "E0104", "f()", "f -> f is a cycle"),
    ("param z[i in C if z[i] > 0] = 1", "E0104", "z", "depends on itself"),
    ("scenario s from u { }  scenario u from u { }", "E0104", "u", "cycle: u -> u"),
    ("report r = p", "E0105", "p", "takes 1 subscript"),
    ("report r = a[t]", "E0105", "a[t]", "time is implicit"),
    ("report r = C", "E0106", "C", "is a set, but a number is needed"),
    ("report r = market", "E0106", "market", "is an equation or a check"),
    ("report r = plant(1)", "E0106", "plant(1)", "is a component"),
    ("set Z = C + N", "E0106", "C + N", "cannot be added"),
    ("set Z = {1..3}", "E0107", "1..3", "a range takes no braces"),
    ("param z[C] = 1", "E0108", "C", "`i in C`"),
    ("report r = sum(v for (v, w) in [a])", "E0108", "a", "does not have the form"),
    ("report r = twice(a, bye = 1)", "E0109", "bye", "did you mean `by`?"),
    ("report r = exp(1, 2)", "E0109", "exp(1, 2)", "write `exp(x)`"),
    ("report r = p[i]", "E0110", "i", "not bound here"),
    ("report r = p[(food)]", "E0111", "food", "takes quotes"),
    ("param z ~ 1", "E0112", "z", "no starting guess"),
    ("eq e: a >= 1", "E0113", "a >= 1", "cannot be solved on its own"),
    ("fix C", "E0114", "C", "which is a `set`"),
    ("shock a = 2", "E0115", "shock a = 2", "belongs in a scenario"),
    ("component k() { set Z = {z} }  block b = k()", "E0115", "set Z = {z}", "inside a component"),
    ("report r = a(-2)", "E0003", "a(-2)", "write `lag(a, 2)`"),
]
# A model in which `^` marks one definition and `$` each use of it.
USES = [
    "param ^a = 1  param b = $a + $a  func f(a) = a  report r = f($a)",
    "set C = {u}  param p[^i in C] = pos($i) + sum(1 for i in C)",
    'set C = {u}  set D = {xu}  param p[i in D] = 1  report r[^i in C] = p["x{$i}"]',
    "func f(x, ^by = 2) = $by * x  report r = f(1, $by = 3)",
    "func ^f(x) = x  func g(h) = h(1)  report r = $f(1) + g($f)",
    "report r = sum($x * p for (^x, p) in [(1, 2), (3, 4)])",
    "component k() { let ^y = 1  let z = $y }  block b = k()  block c = k()  report r = b.$y  report c.$y",
    "component k() { let y = 1 }  block ^b = k()  func f(n) = n.y  report r = $b.y + f($b)",
    "var x = 1  eq ^x: x = 1  redundant $x",
    "component k() { check ^c: 1 = 1 }  block b = k()  drop b.$c",
    "param ^a = 1  scenario s { shock $a = 2 }",
    "scenario ^s { }  scenario u from $s { }",
    "variant ^v { }  variant w with $v { }  scenario s with $v { }",
    "param ^a = 1  param b = nothing  param c = $a",
    "param ^unused = 1",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_formula(formula):
    model = flatten(gathered(f"{CONTEXT} report r[i in C] = {formula}"))
    assert shape(model.symbol["r"].formula) == FORMULAS[formula]


@pytest.mark.parametrize("text", DECLARATIONS)
def test_declaration(text):
    before = flatten(gathered(CONTEXT)).declared
    assert flatten(gathered(CONTEXT + text)).declared == (*before, *DECLARATIONS[text].split())


@pytest.mark.parametrize(("text", "code", "pointed_at", "says"), FAULTS)
def test_fault(text, code, pointed_at, says):
    with pytest.raises(ModelError) as caught:
        flatten(gathered(CONTEXT + text))
    error = caught.value.diagnostics[0]
    assert (error.code, error.span.text) == (code, pointed_at)
    assert says in f"{error.headline} {error.help}"


@pytest.mark.parametrize("marked", USES)
def test_the_index_of_names(marked):
    text = ""
    starts = {"^": [], "$": []}
    for character in marked:
        if character in starts:
            starts[character].append(len(text))
        else:
            text += character
    statements = gathered(text)
    (source,) = statements.files.values()
    index = index_names(statements)
    (name,) = index.at(source, starts["^"][0])
    assert name.definition.start == starts["^"][0]
    assert [(use.start, use.text) for use in name.uses] == [(start, name.name) for start in starts["$"]]
    assert all(name in index.at(source, start) for start in starts["$"])
