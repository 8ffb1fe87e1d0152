from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from partwise import hoyer_sparsity, project_sparsity
from partwise.kernels.projection import COLD, project_into

sparsities = st.one_of(st.sampled_from([0.0, 1.0]), st.floats(0, 1))
entries = st.one_of(st.integers(-2, 2).map(float), st.floats(-9, 9).map(lambda v: round(v, 6)))
vectors = st.lists(entries, min_size=2, max_size=7).map(np.array).filter(np.any)


def ratio(length, sparsity):
    return np.sqrt(length) - sparsity * (np.sqrt(length) - 1)


def best_inner_product(vector, sparsity):
    """Try every support: on each, the best unit vector with the right sum is known."""
    k, best = ratio(len(vector), sparsity), -np.inf
    for size in range(int(np.ceil(k * k - 1e-12)), len(vector) + 1):
        for support in combinations(vector, size):
            slope = np.array(support) - np.mean(support)
            slope = slope / np.linalg.norm(slope) if np.ptp(support) else np.zeros(size)
            candidate = k / size + np.sqrt(max(1 - k * k / size, 0)) * slope
            if candidate.min() >= -1e-12:
                best = max(best, candidate @ support)
    return best


def assert_feasible(projected, vector, sparsity):
    unit = projected / np.linalg.norm(vector)
    assert unit.min() >= 0
    assert_allclose(np.linalg.norm(unit), 1, rtol=0, atol=1e-9)
    assert_allclose(unit.sum(), ratio(len(unit), sparsity), rtol=0, atol=1e-9)


@settings(max_examples=300)
@given(vectors, sparsities)
def test_projection_matches_exhaustive_search(vector, sparsity):
    projected = project_sparsity(vector, sparsity)
    assert_feasible(projected, vector, sparsity)
    reached = projected @ vector / np.linalg.norm(vector)
    # Near a flat solution the optimum moves with the square root of a rounding error in k.
    assert reached == pytest.approx(best_inner_product(vector, sparsity), abs=1e-6)


HARD = {
    "constant": lambda rng, n: np.full(n, 0.1),
    "negative": lambda rng, n: -1 - rng.random(n),
    "ties": lambda rng, n: rng.integers(1, 4, n).astype(float),
    "last bits": lambda rng, n: 1 + rng.integers(0, 4, n) * 2.0**-52,
    "spike": lambda rng, n: np.r_[1e6, rng.random(n - 1)],
    "pit": lambda rng, n: np.r_[-1e12, rng.random(n - 1)],
    "heavy tails": lambda rng, n: rng.standard_cauchy(n),
    "many scales": lambda rng, n: -(10.0 ** rng.uniform(-100, 0, n)),
}


@pytest.mark.parametrize("kind", HARD)
@pytest.mark.parametrize("length", [2, 9, 100, 50_000])
def test_hard_vectors_meet_both_norms_and_keep_their_order(kind, length):
    vector = HARD[kind](np.random.default_rng(0), length)
    order = np.lexsort((-np.arange(length), vector))
    for sparsity in [0, 1e-12, 0.01, 0.3, 0.5, 0.9, 0.999, 1 - 1e-12, 1]:
        projected = project_sparsity(vector, sparsity)
        assert_feasible(projected, vector, sparsity)
        assert np.diff(projected[order]).min() >= -1e-9 * projected.max()


@given(vectors, sparsities, st.floats(-20, 20))
def test_any_warm_start_gives_the_same_projection(vector, sparsity, threshold):
    cold, warm = np.empty_like(vector), np.empty_like(vector)
    found = project_into(vector, sparsity, 1.0, COLD, cold)
    for start in (threshold, found):
        project_into(vector, sparsity, 1.0, start, warm)
        assert_allclose(warm, cold, atol=1e-7)


def test_a_warm_start_that_leaves_exactly_the_smallest_support_is_not_taken_for_the_answer():
    vector, out = np.arange(9.0), np.empty(9)
    project_into(vector, 0.5, np.linalg.norm(vector), 4.5, out)
    assert_allclose(out, project_sparsity(vector, 0.5))


def test_the_returned_threshold_separates_the_support():
    vector = np.random.default_rng(0).normal(size=1000)
    out = np.empty_like(vector)
    threshold = project_into(vector, 0.7, 2.0, COLD, out)
    shifted = np.maximum(vector - threshold, 0)
    assert_allclose(out, 2 * shifted / np.linalg.norm(shifted), atol=1e-12)


@pytest.mark.parametrize("scale", [1e-300, 1e-9, 1e9, 1e300])
def test_scale_does_not_matter(scale):
    vector = np.random.default_rng(0).normal(size=20)
    assert_allclose(project_sparsity(scale * vector, 0.6) / scale, project_sparsity(vector, 0.6))
    assert hoyer_sparsity(scale * vector) == pytest.approx(hoyer_sparsity(vector))


def test_rows_are_projected_one_by_one_and_float32_is_kept():
    rows = np.asfortranarray(np.random.default_rng(0).random((3, 8), dtype=np.float32))
    rows.flags.writeable = False
    projected = project_sparsity(rows, 0.4)
    assert projected.dtype == np.float32
    assert_array_equal(projected, [project_sparsity(row, 0.4) for row in rows])


def test_a_zero_vector_stays_zero_and_has_no_sparsity():
    assert_array_equal(project_sparsity([0, 0, 0], 0.5), 0)
    assert np.isnan(hoyer_sparsity([0, 0, 0]))


@pytest.mark.parametrize("sparsity", [-0.1, 1.1, np.nan, None, "0.5"])
def test_a_bad_sparsity_is_told_the_range(sparsity):
    with pytest.raises(ValueError, match=r"\[0, 1\]"):
        project_sparsity([1, 2], sparsity)


@pytest.mark.parametrize("function", [hoyer_sparsity, lambda x: project_sparsity(x, 0.5)])
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1.0], "at least 2"),
        ([], "at least 2"),
        (3.0, "single number"),
        ([1, np.nan], "NaN"),
        ([1, -np.inf], "infinity"),
        ([1j, 2], "real numbers"),
    ],
)
def test_bad_vectors_get_a_clear_error(function, x, message):
    with pytest.raises(ValueError, match=message):
        function(x)


@pytest.mark.parametrize("container", [np.array, sp.csr_array, sp.csc_matrix, sp.coo_array])
@pytest.mark.parametrize("axis", [0, 1, -1])
def test_sparsity_follows_its_definition(container, axis):
    matrix = np.array([[1, -2, 0, 4], [0, 0, 0, 0], [3, 0, 0, 3]])
    root = np.sqrt(matrix.shape[axis])
    with np.errstate(invalid="ignore"):
        ratios = np.abs(matrix).sum(axis) / np.linalg.norm(matrix, axis=axis)
    assert_allclose(hoyer_sparsity(container(matrix), axis), (root - ratios) / (root - 1))
