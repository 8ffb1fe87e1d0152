from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partwise.kernels.simplex import project_simplex


def projected(values):
    x = np.array(values, dtype=float)
    project_simplex(x)
    return x


def by_sorting_in_exact_arithmetic(values):
    exact = [Fraction(v) for v in values]
    ordered = sorted(exact, reverse=True)
    threshold = max((sum(ordered[:k]) - 1) / k for k in range(1, len(exact) + 1))
    return [float(max(v - threshold, 0)) for v in exact]


@given(st.lists(st.floats(-2, 2) | st.floats(-1e30, 1e30), min_size=1, max_size=40))
def test_projection_matches_sorting(values):
    np.testing.assert_allclose(
        projected(values), by_sorting_in_exact_arithmetic(values), atol=1e-13
    )


@pytest.mark.parametrize("value", [-1e20, -1, 0, 1e-300, 0.125, 3, 1e20])
def test_a_constant_vector_goes_to_the_centre(value):
    np.testing.assert_allclose(projected([value] * 8), 0.125)


@pytest.mark.parametrize("step", [0, 1e-6, 1e-3, 1])
def test_a_step_from_a_sparse_point_of_the_simplex_is_projected_back(step):
    rng = np.random.default_rng(0)
    point = rng.random(200) * (rng.random(200) < 0.3)
    moved = point / point.sum() + step * rng.standard_normal(200)
    np.testing.assert_allclose(projected(moved), by_sorting_in_exact_arithmetic(moved), atol=1e-14)
