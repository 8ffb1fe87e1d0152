"""Every estimator with every solver, for the failures that users of NMF libraries keep meeting."""

from functools import partial

import numpy as np
import pytest

import partwise
from partwise.expfam_coding.solvers import SOLVERS as EXPFAM
from partwise.kl_nmf.solvers import SOLVERS as KL
from partwise.online_nmf.solvers import SOLVERS as ONLINE
from partwise.poisson_coding.solvers import SOLVERS as POISSON
from partwise.sparse_nmf.solvers import SOLVERS as SPARSE

FAMILIES = {
    "NMF": (("auto", "cd", "mu"), {"max_iter": 20}),
    "KLNMF": (KL, {"max_iter": 20}),
    "GraphNMF": (KL, {"max_iter": 20}),
    "SparseNMF": (SPARSE, {"max_iter": 10, "basis_sparsity": 0.4}),
    "OnlineNMF": (ONLINE, {"n_epochs": 2}),
    "SparsePoissonCoder": (POISSON, {"max_iter": 20}),
    "ExpFamilySparseCoding": (EXPFAM, {"max_iter": 4, "family": "bernoulli", "alpha": 0.1}),
}


def factory(name, **choice):
    options = {"n_components": 3, "random_state": 0, **FAMILIES[name][1], **choice}
    return partial(getattr(partwise, name), **options)


@pytest.fixture(
    params=[(n, s) for n, (solvers, _) in FAMILIES.items() for s in solvers], ids="-".join
)
def make(request):
    """Return a function that makes one estimator with one solver."""
    name, solver = request.param
    return factory(name, solver=solver)


@pytest.fixture(params=FAMILIES)
def make_default(request):
    """Return a function that makes one estimator with its default solver."""
    return factory(request.param)


@pytest.fixture
def data():
    """Return three noisy blocks of zeros and ones, which every estimator and dtype can hold."""
    chances = 0.1 + 0.7 * np.kron(np.eye(3), np.ones((10, 4)))
    return (np.random.default_rng(0).random(chances.shape) < chances).astype(float)
