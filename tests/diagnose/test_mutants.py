import pytest
from mutants import run_mutant


@pytest.mark.parametrize("first", range(0, 120, 20))
def test_every_mutant_is_solved_or_explained(first, tmp_path):
    for seed in range(first, first + 20):
        status, told = run_mutant(seed, tmp_path)
        assert status == 0 or (status in (1, 3) and "error[E0" in told), (seed, told)
