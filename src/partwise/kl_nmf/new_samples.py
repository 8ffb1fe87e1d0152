"""Codes for samples that are not in the graph."""

from typing import TypeAlias

import numpy as np
import scipy.sparse as sp

from partwise.core.checks import check_matrix
from partwise.core.scaling import divided
from partwise.core.types import Array, Matrix
from partwise.kernels.rows import Rows
from partwise.kl_nmf.graph import nearest_rows
from partwise.nmf.solvers.kl_coder import kl_codes
from partwise.penalties import Majorizer

# The training data and its codes, the unit of both, the number of neighbours, and the curvature of
# the graph term in one code. It is pickled, and so is a plain tuple.
TrainingSet: TypeAlias = tuple[Matrix, Array, float, int, float]


def tied_codes(data: Matrix, components: Array, training: TrainingSet) -> Array:
    """Minimise ``KL(x || c H) + a / 2 * sum(c**2 / 2 - m**2 * log(c))`` for each sample x.

    m is the mean code of its nearest training samples. The tie is least at c = m, and there has the
    graph term's curvature a. Its logarithm is the divergence of one more feature for each
    component, so the plain coder solves this.
    """
    known, known_codes, unit, n_neighbors, stiffness = training
    samples = divided(data.astype(np.float64), unit)
    nearest, is_copy = nearest_rows(known, min(n_neighbors, len(known_codes)), samples)
    codes = known_codes[nearest[:, 0]].astype(np.float64)
    if len(new := np.flatnonzero(~is_copy)):
        means = known_codes[nearest[new]].mean(axis=1, dtype=np.float64)
        join = np.hstack if isinstance(samples, np.ndarray) else sp.hstack
        extended = check_matrix(join([samples[new], stiffness / 2 * means**2]))
        basis = np.hstack([components, np.eye(len(components))])
        codes[new] = kl_codes(Rows(extended), basis, Majorizer(-1.0, stiffness / 2))
    return (codes * unit).astype(data.dtype)
