"""The appendix: what its equations say, and that its LaTeX compiles."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import cgelang

AWKWARD = r"""
set Ş "100% & <b>more</b> $x_1$ \\input{x} 世界" = {"a_b#", "ç}", "[z"}
param σ[i in Ş] "~^|`" = 2
param büyüme_hızı = 1e-7
param _ = -1
var x[i in Ş] = 1
eq e[i in Ş]: x[i]^σ[i]^2 = if i == "a_b#" then 1 else abs(_) * sqrt(x[i]) * (x["ç}"]^2)^3
report y = diff(x["[z"]^2, x["[z"]) + min(x[i] for i in Ş) * size({i in Ş if σ[i] > 1})
scenario s "50%" { shock σ *= 1 + 1 }
"""


def formulas(text):
    return [re.sub(r"\\mathit|\\mathrm|\\big[lr]| ", "", found) for found in re.findall(r"\$\$\n(.*)\n\$\$", text)]


@pytest.mark.parametrize(
    ("written", "typeset"),
    [
        ("a - (b - c)", "a-(b-c)"),
        ("a * (b + c) - -c", r"a\cdot(b+c)+c"),
        ("-(a + b)^2", "-(a+b)^{2}"),
        ("(-a)^2", "(-a)^{2}"),
        ("(a^b)^c", "(a^{b})^{c}"),
        ("a / b * c", r"\frac{a}{b}\cdotc"),
        ("a^(b / (a * c))", r"a^{b/(a\cdotc)}"),
        ("sum(z[i] + a for i in C)", r"\sum_{i\inC}(z_{i}+a)"),
        ("sum(z[i] for i in C) * a", r"\left(\sum_{i\inC}z_{i}\right)\cdota"),
        ("-sum(z[i] for i in C) * a", r"\left(-\sum_{i\inC}z_{i}\right)\cdota"),
        ('lag(z["u"] * a, 2) + hat(b) * base(c)', r"z_{{u},t-2}\cdota_{t-2}+\widehat{b}\cdot\overline{c}"),
    ],
)
def test_brackets_keep_the_meaning(build, written, typeset):
    text = f"time t in 1..2 set C = {{u, v}} param a = 1 param b = 2 param c = 3 param z[i in C] = 1 let y = {written}"
    assert formulas(build(text).doc()) == [f"y={typeset}"]


def test_blocks_show_their_equations_in_the_users_names(example):
    found = formulas(cgelang.load(example("open_economy")).doc())
    armington = r"\left(\frac{\widehat{{pq}}_{i}}{\widehat{{pd}}_{i}}\right)^{\sigma_{i}}"
    assert rf"D_{{i}}=\overline{{D}}_{{i}}\cdot\widehat{{Q}}_{{i}}\cdot{armington}" in found
    assert r"X_{i,j}=\overline{X}_{i,j}\cdot\widehat{Z}_{j}" in [f.replace(r"\allowbreak", "") for f in found]


def test_a_components_index_does_not_capture_an_argument(build):
    text = """set C = {u, v} param w[i in C] = 1
    component total(x) { let all = sum(x * w[i] for i in C) }
    block b[i in C] = total(w[i])"""
    assert formulas(build(text).doc()) == [r"{b.all}_{i}=\sum_{i'\inC}w_{i}\cdotw_{i'}"]


def test_the_page_is_sound_and_text_stays_text(build, tmp_path):
    markdown = build(AWKWARD).doc(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "<b>more" not in page + markdown and "&lt;b&gt;more" in page
    for math in re.findall("<math.*?</math>", page):
        ElementTree.fromstring(math.replace("&nbsp;", " "))


@pytest.mark.parametrize("name", ["green_growth", "customs_union", "migration", "informality_olg", "pension_olg", "."])
def test_the_latex_compiles_and_fits_the_page(command, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.cge").write_text(AWKWARD, encoding="utf-8")
    assert command("doc", name, "-o", "appendix.tex").status == 0
    if not shutil.which("pdflatex"):
        pytest.skip("LaTeX is not installed")
    done = subprocess.run(["pdflatex", "-halt-on-error", "appendix.tex"], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-1500:]


def test_a_number_keeps_the_condition_of_its_domain(build):
    assert "Calibration" in build('set C = {a, b}  param tm[i in C if i != "a"] = 0.1').doc()
