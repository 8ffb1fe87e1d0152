"""The dictionary that learning starts from."""

import numpy as np

from partwise.core.types import Array, Matrix
from partwise.expfam_coding.atom_step import unit_rows
from partwise.expfam_coding.families import baseline
from partwise.expfam_coding.problem import Model, dense_rows

_MAX_ROWS = 4000
_FEATURE_SHARE = 5 / 6
_NOISE = 0.1


def _feature_atoms(data: Matrix, wanted: int, rng: np.random.Generator) -> Array:
    """Return the signed, squared correlations of up to ``wanted`` features with all the others.

    Features are drawn in proportion to their variance.
    """
    rows = min(data.shape[0], _MAX_ROWS)
    sample = data[rng.choice(data.shape[0], rows, replace=False)].astype(np.float64)
    means, squares = sample.sum(axis=0) / rows, (sample * sample).sum(axis=0) / rows
    # A variance that is only rounding marks a constant feature.
    variances = np.where(squares - means**2 > 1e-12 * squares, squares - means**2, 0)
    count = min(wanted, int(np.count_nonzero(variances)))
    if count == 0:
        return np.empty((0, data.shape[1]))
    chosen = rng.choice(len(variances), count, replace=False, p=variances / variances.sum())
    products = sample[:, chosen].T @ sample
    covariances = (products if isinstance(products, np.ndarray) else products.toarray()) / rows
    covariances -= np.outer(means[chosen], means)
    spreads = np.sqrt(np.where(variances > 0, variances, np.inf))
    correlations = covariances / spreads / spreads[chosen, None]
    return correlations * np.abs(correlations)


def starting_model(
    family: int, data: Matrix, atoms: int, fit_offset: bool, rng: np.random.Generator
) -> Model:
    """Return unit atoms: mostly a feature with those that go with it, the rest centred samples.

    Sparse data is coded best by atoms with a few large entries, which learning is slow to reach
    from dense ones. Without an offset, the first atom points at the mean of the data.
    """
    rows, features = data.shape
    centre = baseline(family, data)
    local = _feature_atoms(data, int(_FEATURE_SHARE * atoms), rng)
    rest = atoms - len(local)
    samples = dense_rows(data[rng.choice(rows, rest, replace=rest > rows)], 0, rest)
    samples = unit_rows(samples - data.sum(axis=0, dtype=np.float64) / rows)
    if not fit_offset:
        samples[0] = unit_rows(centre[None])[0]
    # The noise separates equal atoms and replaces zero ones.
    noise = _NOISE * unit_rows(rng.standard_normal((atoms, features)))
    dictionary = unit_rows(np.vstack([samples, unit_rows(local)]) + noise)
    return Model(family, dictionary, centre if fit_offset else np.zeros(features))
