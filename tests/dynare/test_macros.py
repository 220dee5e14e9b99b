"""The macro language."""

import pytest

from cgelang.dynare.macros.expansion import expand
from cgelang.errors import ModelError


def expanded(text, folder, *definitions):
    (folder / "m.mod").write_text(text, encoding="utf-8")
    return " ".join(expand(folder / "m.mod", definitions).text.split())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("@{1 + 2*3} @{-2^2} @{1/4} @{7:-3:1}", "7 -4 0.25 [7, 4, 1]"),
        (
            '@#define v = ["a", "b", "c"] // a comment\n@{v[2] + "x"} @{v[2:3]} @{v - ["b"]} @{length(v)}',
            "bx [b, c] [a, c] 3",
        ),
        ("@#define f(x, y) = x + 2*y\n@{f(1, 2)} @{[f(i, 0) for i in 1:4 when mod(i, 2)]}", "5 [1, 3]"),
        ('@#for (i, j) in (1:2)*["a"] when i > 0\nx@{i}@{j}\n@#endfor', "x1a x2a"),
        ("@#if 1 > 2\na\n@# elseif 2 in 1:3 && !false\nb\n@#else\nc\n@#endif", "b"),
        ('@#ifndef n\n@#define n = 1 + \\\\\n 2\n@#endif\n@#ifdef n\n@{(string) n + "!"}\n@#endif', "3!"),
        ("// --+ options: -Dn=5 +--\n@{n}", "// --+ options: -Dn=5 +-- 5"),
    ],
)
def test_macros_expand(text, expected, tmp_path):
    assert expanded(text, tmp_path) == expected


def test_a_definition_from_outside_comes_first(tmp_path):
    assert expanded("@#ifndef n\n@#define n = 1\n@#endif\n@{n}", tmp_path, "n=4") == "4"


@pytest.mark.parametrize(
    ("text", "code", "line"),
    [
        ("\n@{missing}", "E0960", 2),
        ("@#for i in 1:2\nx", "E0960", 1),
        ("\n\n@#endif", "E0960", 3),
        ('@#include "absent.mod"', "E0960", 1),
        ("@#define f(x) = f(x)\n@{f(1)}", "E0960", 2),
        ('@#include "m.mod"', "E0801", 1),
        ("@#for i in 1:1e12\n@#endfor", "E0801", 1),
        ('@#define s = "ab"\n@#for i in 1:99\n@#define s = s + s\n@#endfor', "E0801", 3),
    ],
)
def test_a_faulty_or_endless_macro_is_refused_at_its_line(text, code, line, tmp_path):
    with pytest.raises(ModelError) as caught:
        expanded(text, tmp_path)
    assert (caught.value.code, caught.value.diagnostics[0].span.line) == (code, line)
