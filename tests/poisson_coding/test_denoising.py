import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partwise.poisson_coding import partitions, total_variation

entries = st.floats(-3, 3) | st.sampled_from([0.0, 1.0])
weights = st.floats(0, 4)


def partition(vector, price):
    out, work = np.empty(len(vector)), np.empty((partitions.WORK_ROWS, 2 * len(vector)))
    tree = partitions.cell_tree(len(vector))
    return out, partitions.denoise_partition(vector, price, tree, work, out)


def smooth(vector, weight):
    out, work = np.empty(len(vector)), np.empty((total_variation.WORK_ROWS, 2 * len(vector)))
    return out, total_variation.denoise_total_variation(vector, weight, work, out)


def all_partitions(vector):
    yield [vector]
    if len(vector) > 1:
        middle = (len(vector) + 1) // 2
        for left in all_partitions(vector[:middle]):
            for right in all_partitions(vector[middle:]):
                yield left + right


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8, 11, 16])
@pytest.mark.parametrize("price", [0.01, 0.3, 5.0])
def test_partition_matches_exhaustive_search(size, price):
    vector = np.random.default_rng(size).normal(0.7, 1, size)
    fits = [
        (np.concatenate([np.full(len(cell), max(cell.mean(), 0)) for cell in cells]), len(cells))
        for cells in all_partitions(vector)
    ]
    best, cells = min(fits, key=lambda fit: ((fit[0] - vector) ** 2).sum() / 2 + price * fit[1])
    result, count = partition(vector, price)
    np.testing.assert_allclose(result, best, atol=1e-12)
    assert count == cells


@pytest.mark.parametrize("size", [1, 2, 3, 8, 13, 50, 64])
@pytest.mark.parametrize("price", [0.0, 0.05, 0.6, 50.0])
def test_cycle_spinning_is_the_mean_over_all_shifts(size, price):
    vector = np.random.default_rng(size).normal(0.7, 1, size)
    shifted = [partition(np.roll(vector, shift), price) for shift in range(size)]
    tree, out = partitions.length_tree(size), np.empty(size)
    work = np.full((partitions.WORK_ROWS, len(tree), size), np.nan)
    cells = partitions.denoise_cycle_spun(vector, price, tree, work, out)
    expected = np.mean([np.roll(fit, -shift) for shift, (fit, _) in enumerate(shifted)], axis=0)
    np.testing.assert_allclose(out, expected, atol=1e-12)
    assert cells == pytest.approx(np.mean([count for _, count in shifted]))


@given(st.lists(entries, min_size=1, max_size=40), weights)
def test_total_variation_meets_its_optimality_conditions(values, weight):
    vector = np.array(values)
    result, variation = smooth(vector, weight)
    assert result.min() >= 0
    assert variation == pytest.approx(np.abs(np.diff(result)).sum())
    # Stationarity reads dual[i] = dual[i - 1] + result[i] - vector[i] - multiplier[i], with the
    # multiplier positive only at a zero, and the dual at +-weight on a jump and 0 at both ends.
    # Follow the interval of the duals that are still possible.
    low = high = 0.0
    for i, jump in enumerate([*np.diff(result), None]):
        high += result[i] - vector[i]
        low = low + result[i] - vector[i] if result[i] > 0 else -np.inf
        if jump is None:
            allowed = 0, 0
        else:
            allowed = (np.sign(jump) * weight,) * 2 if abs(jump) > 1e-9 else (-weight, weight)
        low, high = max(low, allowed[0]), min(high, allowed[1])
        assert low <= high + 1e-8


def test_an_enormous_weight_gives_the_mean_without_losing_precision():
    vector = np.random.default_rng(0).random(33)
    np.testing.assert_allclose(smooth(vector, 1e30)[0], vector.mean(), rtol=1e-12)
