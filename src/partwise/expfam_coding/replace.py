"""Put wasted atoms to use. Gradient steps cannot: an idle or doubled atom is a local minimum."""

import numpy as np

from partwise.core.types import Array
from partwise.expfam_coding.atom_step import batch_losses, unit_rows
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.families import mean
from partwise.expfam_coding.problem import Model

_TRIAL_ROWS = 128
_POWER_ITERATIONS = 10


def _unexplained(model: Model, data: Array, codes: Array) -> Array:
    return data - mean(model.family, codes @ model.dictionary + model.offset)


def revive(model: Model, idle: Array, data: Array, codes: Array, rng: np.random.Generator) -> Model:
    """Point the idle atoms at what random rows' codes leave unexplained."""
    rows = rng.choice(len(data), min(len(idle), len(data)), replace=False)
    residuals = _unexplained(model, data[rows], codes[rows])
    is_usable = np.vecdot(residuals, residuals) > 0
    atoms = model.dictionary.copy()
    atoms[idle[: len(rows)][is_usable]] = unit_rows(residuals[is_usable])
    return Model(model.family, atoms, model.offset)


def try_merging(
    model: Model, data: Array, codes: Array, alpha: float, solver: str, rng: np.random.Generator
) -> Model:
    """Merge the two most alike atoms, and point the freed one along the residuals' main direction.

    The change is kept only if it lowers the objective of rows that had no part in that direction.
    """
    split = min(len(data) // 2, _TRIAL_ROWS)
    if split == 0 or len(model.dictionary) < 2:
        return model
    cosines = np.triu(model.dictionary @ model.dictionary.T, 1)
    kept, freed = np.unravel_index(np.abs(cosines).argmax(), cosines.shape)
    residuals = _unexplained(model, data[split:], codes[split:])
    direction = rng.standard_normal((1, data.shape[1]))
    for _ in range(_POWER_ITERATIONS):
        direction = unit_rows(unit_rows(direction @ residuals.T) @ residuals)
    if kept == freed or not direction.any():
        return model

    sign, atoms, start = (
        np.sign(cosines[kept, freed]),
        model.dictionary.copy(),
        codes[:split].copy(),
    )
    atoms[kept] += sign * atoms[freed]
    start[:, kept] += sign * start[:, freed]
    atoms[freed], start[:, freed] = direction[0], 0
    merged = Model(model.family, unit_rows(atoms), model.offset)

    def objective(candidate: Model, start: Array) -> float:
        best = solve(candidate, data[:split], alpha, solver, start=start, tol=0.1).codes
        return batch_losses(candidate, data[:split], best).sum() + alpha * np.abs(best).sum()

    return merged if objective(merged, start) < objective(model, codes[:split]) else model
