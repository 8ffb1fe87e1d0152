"""Dictionary learning: code a mini-batch, then take a projected gradient step on the atoms."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partwise.core.types import Array, Matrix
from partwise.expfam_coding.atom_step import batch_losses, projected_gradient_step, step_atoms
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.penalty import find_alpha, typical_alpha
from partwise.expfam_coding.problem import Model, dense_rows
from partwise.expfam_coding.replace import revive, try_merging
from partwise.expfam_coding.starts import starting_model

# Codes need be no more exact than the gradient that a mini-batch gives.
_CODE_TOL = 0.1
_FIRST_RADIUS = 0.3
_RADIUS_STEPS = 10
_ROWS_FOR_FIRST_ALPHA = 64
_IDLE_ROWS = 2000
_MERGE_EVERY = 5
# For each mini-batch. The paper gives no number, and on WebKB a single step stalls.
_PRINTED_STEPS = 8

# Below this share of `typical_alpha`, any dictionary fits the data and the atoms barely move.
_LEAST_ALPHA = 0.02


class Progress(NamedTuple):
    """The model and the penalty after a mini-batch."""

    model: Model
    alpha: float


def random_rows(data: Matrix, size: int, rng: np.random.Generator) -> Matrix:
    """Return a sample of at most ``size`` different rows."""
    return data[rng.choice(data.shape[0], min(data.shape[0], size), replace=False)]


def _batches(rows: int, batch_size: int, rng: np.random.Generator) -> Iterator[Array]:
    while True:
        yield from np.array_split(rng.permutation(rows), -(-rows // batch_size))


def _safe_start(model: Model, data: Array, codes: Array) -> Array:
    """Return the codes, with zeros for those that the atoms' moves have made worse than zeros."""
    start = codes.astype(np.float64)
    start[~(batch_losses(model, data, start) < batch_losses(model, data, np.zeros_like(start)))] = 0
    return start


def learn(
    family: int,
    data: Matrix,
    atoms: int,
    *,
    alpha: float | None = None,
    density: float | None = None,
    fit_offset: bool = False,
    batch_size: int,
    solver: str = "auto",
    first: Model | None = None,
    rng: np.random.Generator,
) -> Iterator[Progress]:
    """Yield the state after each mini-batch, without end. Give either ``alpha`` or ``density``.

    With a density, the penalty follows the share of nonzeros of each batch, down to a floor.
    Learning starts from ``first``, or else from atoms made from the data.
    """
    rows = data.shape[0]
    model = first or starting_model(family, data, atoms, fit_offset, rng)
    if alpha is None and density is not None:
        sample = random_rows(data, _ROWS_FOR_FIRST_ALPHA, rng)
        least_alpha = _LEAST_ALPHA * typical_alpha(model, sample)
        alpha = max(find_alpha(model, sample, density, solver), least_alpha)
    elif alpha is None or density is not None:
        raise ValueError("Give either alpha or density.")
    last_codes, is_seen = np.zeros((rows, atoms), np.float32), np.zeros(rows, bool)
    typical_code, idle_rows = np.zeros(atoms), np.zeros(atoms, int)
    for step, batch in enumerate(_batches(rows, batch_size, rng), start=1):
        x = dense_rows(data[batch], 0, len(batch))
        start = _safe_start(
            model, x, np.where(is_seen[batch, None], last_codes[batch], typical_code)
        )
        codes = solve(model, x, alpha, solver, start=start, tol=_CODE_TOL).codes
        with np.errstate(over="ignore"):  # A code that overflows is not used as a start.
            last_codes[batch], is_seen[batch] = codes, True
        uses = np.count_nonzero(codes, axis=0)
        typical_code = np.where(2 * uses > len(batch), codes.mean(axis=0), 0)

        model = step_atoms(model, x, codes, _FIRST_RADIUS / np.sqrt(1 + step / _RADIUS_STEPS))
        idle_rows = np.where(uses > 0, 0, idle_rows + len(batch))
        if len(idle := np.flatnonzero(idle_rows >= min(rows, _IDLE_ROWS))):
            model, idle_rows[idle] = revive(model, idle, x, codes, rng), 0
        elif step % _MERGE_EVERY == 0:
            model = try_merging(model, x, codes, alpha, solver, rng)
        if density is not None:
            # Small batches are noisy, and so get a smaller say.
            excess = np.clip(uses.sum() / (density * codes.size), 0.5, 2)
            alpha = max(alpha * excess ** min(0.7, len(batch) / 100), least_alpha)
        yield Progress(model, float(alpha))


def learn_as_printed(
    first: Model, data: Matrix, alpha: float, batch_size: int, rng: np.random.Generator
) -> Iterator[Progress]:
    """Yield the state after each mini-batch of Lee et al.'s scheme, which replaces no atom."""
    model = first
    step = 1 / batch_size
    for batch in _batches(data.shape[0], batch_size, rng):
        x = dense_rows(data[batch], 0, len(batch))
        codes = solve(model, x, alpha, tol=_CODE_TOL).codes
        for _ in range(_PRINTED_STEPS):
            model, step = projected_gradient_step(model, x, codes, step)
        yield Progress(model, alpha)
