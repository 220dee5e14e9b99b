"""Results that follow ages."""


def test_a_steady_state_by_age_and_kind_is_drawn_as_lines(build, tmp_path):
    build("set KIND = {a, b}  report c[age in 1..30, k in KIND] = age * pos(k)").solve().save(tmp_path / "a.html")
    assert (tmp_path / "a.html").read_text(encoding="utf-8").count('fill="none"') == 2
