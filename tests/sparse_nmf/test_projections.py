import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from partwise import project_sparsity
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.sparse_opt import sparse_opt

DRAWS = {
    "uniform": lambda rng, n: rng.random(n),
    "signed": lambda rng, n: rng.normal(size=n),
    "ties": lambda rng, n: rng.integers(1, 4, n).astype(float),
    "constant": lambda rng, n: np.full(n, -0.1),
}


@pytest.mark.parametrize("project", [sparse_opt, hoyer_projection])
@pytest.mark.parametrize("kind", DRAWS)
@given(st.integers(2, 300), st.integers(0, 100), st.integers(0, 99))
def test_published_projections_agree_with_the_exact_one(project, kind, length, percent, seed):
    vector = DRAWS[kind](np.random.default_rng(seed), length)
    out = np.full(length, np.nan)
    project(vector, percent / 100, out)
    expected = project_sparsity(vector, percent / 100) / np.linalg.norm(vector)
    assert_allclose(out, expected, atol=1e-7)


@pytest.mark.parametrize(("sparsity", "rounds"), [(0.05, 1), (0.5, 2)])
def test_hoyers_projection_takes_another_round_when_an_entry_turns_negative(sparsity, rounds):
    assert hoyer_projection(np.array([3.0, 2.0, 0.0]), sparsity, np.empty(3)) == rounds


def test_a_projection_does_not_depend_on_where_its_output_lies():
    for seed in range(50):
        memory = np.zeros(1024)
        memory[:12] = np.random.default_rng(seed).random(12)
        for offset in (12, 512):
            hoyer_projection(memory[:12], 0.4, memory[offset : offset + 12])
        assert memory[12:24].tobytes() == memory[512:524].tobytes()
