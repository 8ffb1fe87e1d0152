"""One projected gradient step on the atoms, for a mini-batch with fixed codes.

The paper takes a plain gradient step. That crawls on text, where the curvature differs by orders of
magnitude between rare and common words, and is far larger again along the code that all documents
share. So ours scales each feature's gradient by a model of its Hessian: a diagonal plus that one
direction.
"""

import numpy as np

from partwise.core.jit import kernel
from partwise.core.parallel import run_blocks, split_evenly
from partwise.core.types import Array
from partwise.expfam_coding.families import differentiate, loss
from partwise.expfam_coding.objective import combine
from partwise.expfam_coding.problem import Model
from partwise.kernels.vectors import dot

_MAX_HALVINGS = 12


@kernel
def _evaluate_rows(
    start: int,
    stop: int,
    family: int,
    dictionary: Array,
    offset: Array,
    data: Array,
    codes: Array,
    losses: Array,
    derivatives: Array,
) -> None:
    eta = np.empty(len(offset))
    for i in range(start, stop):
        combine(dictionary, codes[i], offset, eta)
        losses[i] = loss(family, data[i], eta)
        if len(derivatives):
            differentiate(family, data[i], eta, derivatives[i, 0], derivatives[i, 1])


def batch_losses(
    model: Model, data: Array, codes: Array, derivatives: Array | None = None
) -> Array:
    """Return each row's loss, and store its residual and variance in ``derivatives[row]``."""
    losses = np.empty(len(data))
    wanted = np.empty((0, 2, 0)) if derivatives is None else derivatives
    bounds = split_evenly(len(data), model.dictionary.size / 8)
    arrays = model.dictionary, model.offset, data, codes, losses, wanted
    run_blocks(_evaluate_rows, bounds, model.family, *arrays)
    return losses


@kernel
def _scale_gradients(
    start: int, stop: int, atoms: Array, uses: Array, derivatives: Array, radius: float, sums: Array
) -> None:
    """Store each atom's gradient g, diagonal curvature h and coupling u as g / h, u / h and u."""
    for j in range(start, stop):
        atom, gradient, curvature, coupling = atoms[j], sums[0, j], sums[1, j], sums[2, j]
        for r in range(len(derivatives)):
            use = uses[j, r]
            if use != 0:
                residual, variance = derivatives[r, 0], derivatives[r, 1]
                for i in range(len(atom)):
                    gradient[i] += use * residual[i]
                for i in range(len(atom)):
                    coupling[i] += use * variance[i]
                    curvature[i] += use * use * variance[i]
        # The projection undoes any move along the atom itself.
        outward = dot(gradient, atom)
        for i in range(len(atom)):
            gradient[i] -= outward * atom[i]
        damping = max(np.sqrt(dot(gradient, gradient)) / radius, 1e-300)
        for i in range(len(atom)):
            reciprocal = 1 / (curvature[i] + damping)
            gradient[i] *= reciprocal
            curvature[i] = coupling[i] * reciprocal


def unit_rows(atoms: Array) -> Array:
    """Return the atoms scaled to length 1. Zero atoms stay zero."""
    norms = np.sqrt(np.vecdot(atoms, atoms))[:, None]
    return atoms / np.where(norms > 0, norms, 1)


def step_atoms(model: Model, data: Array, codes: Array, radius: float) -> Model:
    """Return unit atoms with a lower loss on the batch, or the same ones if no step gives that.

    Each atom moves by at most about ``radius``. A few dozen uses say little about its hundreds of
    entries, and the full step would replace it with the noise of the batch.
    """
    atoms, derivatives = model.dictionary, np.empty((len(data), 2, data.shape[1]))
    before = batch_losses(model, data, codes, derivatives).sum()
    sums = np.zeros((3, *atoms.shape))
    bounds = split_evenly(len(atoms), data.size / 4)
    run_blocks(_scale_gradients, bounds, atoms, codes.T.copy(), derivatives, radius, sums)
    # Sherman and Morrison's formula for the Hessian diag(h) + u u' / sum(variance).
    direction, scaled_coupling, coupling = sums
    total = derivatives[:, 1].sum(axis=0) + np.einsum("ji,ji->i", coupling, scaled_coupling)
    direction -= scaled_coupling * (np.einsum("ji,ji->i", coupling, direction) / total)
    for _ in range(_MAX_HALVINGS):
        trial = Model(model.family, unit_rows(atoms - direction), model.offset)
        if batch_losses(trial, data, codes).sum() < before:
            return trial
        direction *= 0.5
    return model


def projected_gradient_step(
    model: Model, data: Array, codes: Array, step: float
) -> tuple[Model, float]:
    """Take the paper's step: a line search along the gradient, with atoms of length at most 1.

    From the last ``step``, the search halves or doubles it while the loss falls. Return the new
    atoms and step size.
    """
    derivatives = np.empty((len(data), 2, data.shape[1]))
    before = batch_losses(model, data, codes, derivatives).sum()
    gradient = codes.T @ derivatives[:, 0]

    def moved(size: float) -> tuple[float, Model]:
        atoms = model.dictionary - size * gradient
        atoms /= np.maximum(np.sqrt(np.vecdot(atoms, atoms)), 1)[:, None]
        trial = Model(model.family, atoms, model.offset)
        return batch_losses(trial, data, codes).sum(), trial

    best, found = moved(step)
    for factor in (2.0, 0.5):
        for _ in range(_MAX_HALVINGS):
            loss_there, trial = moved(factor * step)
            if loss_there >= best and (factor > 1 or best < before):
                break
            best, found, step = loss_there, trial, factor * step
    return (found if best < before else model), step
