"""The paper's step on the atoms, against plain NumPy."""

import numpy as np
import pytest

from partwise.expfam_coding.atom_step import projected_gradient_step, unit_rows
from partwise.expfam_coding.families import POISSON
from partwise.expfam_coding.problem import Model


@pytest.mark.parametrize("first_step", [1e-3, 1e1])
def test_the_search_ends_at_a_projected_gradient_step_that_beats_its_neighbours(first_step):
    rng = np.random.default_rng(0)
    atoms, codes = unit_rows(rng.normal(size=(4, 9))), rng.normal(size=(30, 4))
    data = rng.poisson(1.0, (30, 9)).astype(float)
    gradient = codes.T @ (np.exp(codes @ atoms) - data)

    def moved(step):
        rows = atoms - step * gradient
        return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1)

    def loss(step):
        rates = codes @ moved(step)
        return (np.exp(rates) - data * rates).sum()

    model, step = projected_gradient_step(
        Model(POISSON, atoms, np.zeros(9)), data, codes, first_step
    )
    np.testing.assert_allclose(model.dictionary, moved(step), atol=1e-7)
    assert loss(step) < min(loss(0), loss(step / 2), loss(2 * step))
