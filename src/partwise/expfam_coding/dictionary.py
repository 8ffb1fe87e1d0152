"""Dictionary learning: code a mini-batch, then take projected gradient steps on the atoms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.parallel import matmul
from partwise.core.types import Array, Matrix
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.families import baseline, differentiate, loss
from partwise.expfam_coding.problem import Model, dense_rows


class Progress(NamedTuple):
    """The state after a mini-batch."""

    model: Model
    alpha: float


def starting_model(
    family: int, data: Matrix, atoms: int, fit_offset: bool, rng: np.random.Generator
) -> Model:
    """Return unit atoms that point from the mean of the data to random samples, plus noise."""
    rows, features = data.shape
    centre = baseline(family, data)
    chosen = data[rng.choice(rows, atoms, replace=atoms > rows)]
    dictionary = dense_rows(chosen, 0, atoms) - data.sum(axis=0, dtype=np.float64) / rows
    if not fit_offset:
        dictionary[0] = centre
    dictionary = _unit(_unit(dictionary) + 0.1 * _unit(rng.standard_normal((atoms, features))))
    return Model(family, dictionary, centre if fit_offset else np.zeros(features))


def _unit(atoms: Array) -> Array:
    norms = np.linalg.norm(atoms, axis=1, keepdims=True)
    return atoms / np.where(norms > 0, norms, 1)


def _descend(model: Model, x: Array, codes: Array) -> Model:
    eta = matmul(codes, model.dictionary) + model.offset
    residual, variance = np.empty_like(x), np.empty_like(x)
    differentiate(model.family, x.ravel(), eta.ravel(), residual.ravel(), variance.ravel())
    value = loss(model.family, x.ravel(), eta.ravel())
    curvature = (codes**2).T @ variance.mean(axis=1, keepdims=True)
    direction = matmul(codes.T, residual) / np.where(curvature > 0, curvature, 1)
    for halvings in range(30):
        atoms = model.dictionary - 0.5**halvings * direction
        atoms /= np.maximum(np.linalg.norm(atoms, axis=1, keepdims=True), 1)
        if loss(model.family, x.ravel(), (matmul(codes, atoms) + model.offset).ravel()) < value:
            return Model(model.family, atoms, model.offset)
    return model


def learn(
    model: Model,
    data: Matrix,
    alpha: float,
    density: float | None,
    batch_size: int,
    solver: str,
    rng: np.random.Generator,
) -> Iterator[tuple[Progress, float]]:
    """Yield the state after each mini-batch, with the mean objective of that batch."""
    rows = data.shape[0]
    while True:
        for batch in np.array_split(rng.permutation(rows), -(-rows // batch_size)):
            x = dense_rows(data[batch], 0, len(batch))
            codes = solve(model, x, alpha, solver, tol=1e-2).codes
            eta = matmul(codes, model.dictionary) + model.offset
            value = loss(model.family, x.ravel(), eta.ravel()) + alpha * np.abs(codes).sum()
            model = _descend(model, x, codes)
            if density is not None:
                alpha *= np.clip(np.count_nonzero(codes) / codes.size / density, 0.5, 2) ** 0.5
            yield Progress(model, float(alpha)), value / len(batch)
