"""Synthetic mixtures, whose true components are in ``extras``."""

import numpy as np

from partwise.data.build import table_dataset
from partwise.data.dataset import Dataset


def make_counts(
    samples: int, features: int, rank: int, total: float, noise: float, seed: int
) -> Dataset:
    """Return counts in which each sample holds a few components, with log-normal noise.

    Components are from peaked to flat, and from rare to common.
    """
    rng = np.random.default_rng(seed)
    H = np.array([rng.dirichlet(np.full(features, peak)) for peak in np.geomspace(0.05, 2, rank)])
    is_present = rng.random((samples, rank)) < rng.permutation(np.geomspace(0.08, 0.8, rank))
    is_present[np.arange(samples), rng.integers(rank, size=samples)] |= ~is_present.any(axis=1)
    W = rng.lognormal(0, 1, is_present.shape) * is_present
    means = W @ H * total / np.median(W.sum(axis=1))
    counts = rng.poisson(means * rng.lognormal(0, noise, means.shape))
    return table_dataset(counts, extras={"components": H})


def make_scene(samples: int, features: int, rank: int, mixing: float, seed: int) -> Dataset:
    """Return spectra in varying light, whose materials vary by 3%, with noise of 2%."""
    rng = np.random.default_rng(seed)
    places = np.linspace(0, 1, features)
    centres, widths, heights = rng.uniform([0, 0.03, 0], [1, 0.3, 1], (6, rank, 3)).T[..., None]
    H = 0.05 + (heights * np.exp(-(((places - centres) / widths) ** 2))).sum(axis=1)
    W = rng.dirichlet(np.full(rank, mixing), samples) * rng.uniform(0.4, 1.3, (samples, 1))
    tilts = 0.03 * (W * rng.standard_normal(W.shape)) @ (H * np.cos(np.pi * places))
    X = W @ H + tilts
    X += rng.normal(0, 0.02 * X.mean(), X.shape)
    return table_dataset(X.clip(min=0), extras={"components": H})


def make_measurements(samples: int, features: int, rank: int, seed: int) -> Dataset:
    """Return concentrations with errors of 8%, in units that span six orders of magnitude."""
    rng = np.random.default_rng(seed)
    units = 10 ** rng.uniform(-3, 3, features)
    H = rng.dirichlet(np.full(features, 0.5), rank) * units
    X = rng.gamma(0.8, 1, (samples, rank)) @ H * rng.lognormal(0, 0.08, (samples, features))
    return table_dataset(X, extras={"components": H, "units": units})
