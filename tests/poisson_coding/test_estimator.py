import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn.cluster import KMeans
from sklearn.datasets import load_digits
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import parametrize_with_checks

from partwise import SparsePoissonCoder
from partwise.poisson_coding.solvers import SOLVERS


@parametrize_with_checks([SparsePoissonCoder(), SparsePoissonCoder(2, dictionary="sample")])
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_sampled_atoms_are_different_documents_that_have_words(counts):
    padded = np.vstack([counts, np.zeros((30, counts.shape[1]))])
    atoms = (
        SparsePoissonCoder(len(counts), dictionary="sample", random_state=0).fit(padded).components_
    )
    assert sorted(map(tuple, atoms)) == sorted(map(tuple, counts))


@pytest.mark.parametrize("index", [np.int32, np.int64])
def test_the_default_atoms_have_every_training_word(index):
    rng = np.random.default_rng(1)
    X = sp.csr_array(rng.poisson(20 * rng.dirichlet(np.full(400, 0.05), 5).repeat(30, axis=0)))
    X.indices, X.indptr = X.indices.astype(index), X.indptr.astype(index)
    atoms = SparsePoissonCoder(5, random_state=0).fit(X).components_
    np.testing.assert_array_equal(atoms.sum(axis=0) > 0, X.sum(axis=0) > 0)


@pytest.mark.filterwarnings("error")
def test_the_default_fit_converges_on_dense_data():
    data = 1 + load_digits().data[:300] / 4
    coder = SparsePoissonCoder(20, random_state=0)
    error = data - coder.inverse_transform(coder.fit_transform(data))
    assert np.linalg.norm(error) < np.linalg.norm(data - data.mean(axis=0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_few_different_samples_of_any_size_all_become_atoms(scale):
    data = np.float32(scale * np.eye(3).repeat(4, axis=0))
    atoms = SparsePoissonCoder(5, random_state=0).fit(data).components_
    assert {tuple(atom) for atom in (atoms / scale).round(3)} == {tuple(row) for row in np.eye(3)}


def test_kmeans_atoms_are_the_cluster_centres():
    rng = np.random.default_rng(0)
    data = rng.poisson(50 * np.eye(3).repeat(10, axis=0)).astype(float)
    atoms = SparsePoissonCoder(3, dictionary="kmeans", random_state=0).fit(data).components_
    centres = KMeans(3, random_state=0).fit(data).cluster_centers_
    np.testing.assert_allclose(atoms.sum(axis=0), centres.sum(axis=0))


@pytest.mark.parametrize("dictionary", ["sample", "kmeans"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sparse_data_keeps_the_dictionary_sparse_and_matches_dense(counts, dictionary, dtype):
    dense, sparse = (SparsePoissonCoder(4, dictionary=dictionary, random_state=0) for _ in "ab")
    codes = sparse.fit_transform(sp.csc_matrix(counts, dtype=dtype))
    assert sp.issparse(sparse.components_)
    assert codes.dtype == sparse.components_.dtype == dtype
    np.testing.assert_allclose(codes, dense.fit_transform(counts.astype(dtype)), rtol=1e-5)
    rates = sparse.inverse_transform(sp.csr_array(codes))
    np.testing.assert_allclose(rates, codes @ dense.components_, rtol=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_transform_repeats_fit_transform_after_pickling(counts, atoms, solver):
    coder = SparsePoissonCoder(dictionary=atoms, solver=solver, max_iter=7, tol=0)
    codes = coder.fit_transform(counts)
    assert coder.n_iter_ == 7
    atoms[:] = 0
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(coder)).transform(counts), codes)


def test_the_seed_chooses_the_start_of_scpr(counts, atoms):
    def codes(seed):
        options = {"solver": "scpr", "max_iter": 1, "tol": 0, "random_state": seed}
        return SparsePoissonCoder(dictionary=atoms, **options).fit_transform(counts)

    np.testing.assert_array_equal(codes(0), codes(0))
    assert not np.allclose(codes(0), codes(1))


def test_stopping_unconverged_warns(counts, atoms):
    with pytest.warns(ConvergenceWarning, match="8 of 8 codes stopped at max_iter=2"):
        SparsePoissonCoder(dictionary=atoms, max_iter=2).fit(counts)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("data", [np.zeros((3, 4)), np.ones((1, 4)), np.ones((3, 1))])
def test_degenerate_data_gives_finite_codes(solver, data):
    codes = SparsePoissonCoder(solver=solver, max_iter=20, tol=0).fit_transform(data)
    assert np.isfinite(codes).all()
    assert codes.any() == data.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 0.1}, "does not use alpha.*'pr-l1'"),
        ({"solver": "pr", "sparsity": 0.5}, "does not use sparsity.*'scpr'"),
        ({"sparsity": 1.5}, r"sparsity must be a finite number in \[0, 1\]"),
        ({"solver": "pr-tv", "alpha": -1}, "alpha must be"),
        ({"solver": "spiral"}, "solver must be one of"),
        ({"dictionary": "learned"}, "dictionary must be one of"),
        ({"dictionary": np.ones((3, 5))}, r"\(3, 60\); got \(3, 5\)"),
        ({"dictionary": np.ones((3, 60)), "n_components": 4}, r"\(4, 60\); got \(3, 60\)"),
        ({"dictionary": -np.ones((3, 60))}, "dictionary has -1 at row 0"),
        ({"n_components": 9}, "n_components=9 and n_samples=8"),
    ],
)
def test_bad_options_are_explained(counts, options, message):
    with pytest.raises(ValueError, match=message):
        SparsePoissonCoder(**options).fit(counts)
