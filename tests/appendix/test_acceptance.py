"""Whatever solves has an appendix, and its names mean there what they mean to the solver."""

import re
from pathlib import Path

import pytest
from random_models import RandomModel

import cgelang

ROOT = Path(__file__).parent.parent.parent
MODELS = sorted([*ROOT.glob("examples/*/model.cge"), *ROOT.glob("models/*/model.cge")])
VARIANTS = [
    pytest.param(path, variants, id=" ".join([path.parent.name, *variants]))
    for path in MODELS
    for variants in [[], *([name] for name in re.findall(r"^variant (\w+)", path.read_text("utf-8"), re.MULTILINE))]
]
CONTEXT = """
set C = {u, v}  param a = 2  param w[i in C] = 1
func square(x) = x^2
func apply(f, x) = f(x)
component plant(size, scale = 3 * size) { let y = scale }
"""
# Some statements, and one formula of their appendix.
CASES = {
    "component k(kind) { block n = kind(a) }  block b = k(plant)": "b.n.y=3*a",
    "component k(kind = plant) { block n = kind(a, 1) }  block b[i in C] = k()": "b.n.y_i=1",
    "component j(m) { block n = m(a) }  component k(m) { block o = j(m) }  block b = k((plant))": "b.o.n.y=3*a",
    "component k(f) { let z = f(a) }  block b = k(square)": "b.z=square(a)",
    "let z = apply(square, a)": "z=apply(square,a)",
    "component k(s) { func f(x) = s * x  let z = apply(f, 3) }  block b = k(a)": "b.z=a*3",
    "component k(other) { let z = other.y }  block p = plant(a)  block b = k(p)": "b.z=p.y",
    'component k(other) { let z = other.y["u"] }  block p[i in C] = plant(a)  block b = k(p)': "b.z=p.y_u",
    "component k(v) { let z = base(v) }  block p = plant(a)  block b = k(p.y)": "b.z=overlinep.y",
    "component j(n) { let z = n.y }  component k() { block p = plant(a) block q = j(p) } block b = k()": "b.q.z=b.p.y",
    'component k(v) { block p = plant(v["u"]) }  block b = k(w)': "b.p.y=3*w_u",
    "component k(exp) { let z = exp(exp) }  block b = k(a)": "b.z=exp(a)",
    "let z = sum(x * y * q for ((x, y), q) in [((a, 2), 3)])": "z=a*2*3",
    "let z = sum(x for x in [w[i] for i in C if w[i] > 0])": "z=sum_substackiinCw_i>0w_i",
    "block b[(x, s) in (if a > 1 then [(a, 1)] else [(a, 2)])] = plant(x, s)": "b.y=s",
    "func items() = [(a, 1)]  block b[(x, s) in items()] = plant(x)": "b.y=3*x",
    "block b[x in []] = plant(x)  let z = sum(x for x in [])": "z=0",
    "func first_of(x, y) = x  let z = first_of(a, diff(nothing))": "z=first_of(a,diff(nothing))",
    "variant v { param c = 1 }  scenario s with v { shock c = boxcox(c) }  let z = (a)": "z=a",
}


def bare_formulas(markdown):
    found = []
    for formula in re.findall(r"\$\$\n(.*)\n\$\$", markdown):
        found.append(re.sub(r"\\mathit|\\mathrm|\\big[lr]|[\\{} ]", "", formula.replace(r"\cdot", "*")))
    return found


@pytest.mark.parametrize("text", CASES)
def test_arguments_of_every_kind(build, text):
    model = build(CONTEXT + text)
    model.solve("baseline")
    assert CASES[text] in bare_formulas(model.doc())


@pytest.mark.parametrize(("path", "variants"), VARIANTS)
def test_every_bundled_model(path, variants):
    assert "## Equations" in cgelang.load(path, variants=variants).doc()


@pytest.mark.parametrize("seed", range(10))
def test_random_models(build, tmp_path, seed):
    text, _ = RandomModel(seed, timed=seed % 2).model()
    assert "probe" in build(text).doc(tmp_path / "appendix.html")
