"""The four ways to learn features from unlabelled text, behind one interface."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array
from sklearn.decomposition import LatentDirichletAllocation

from partwise.core.types import Array
from partwise.expfam_coding.atom_step import unit_rows
from partwise.expfam_coding.dictionary import learn, learn_as_printed
from partwise.expfam_coding.encode import solve
from partwise.expfam_coding.objective import objectives
from partwise.expfam_coding.problem import Model
from partwise.expfam_coding.starts import starting_model
from partwise.studies.expfam_coding import exppca

# No optimality condition of a code is violated by more than this share of the penalty.
_CODE_TOL = 1e-2
# While topics are learned, an article's shares need be no more exact than a mini-batch is.
_LEARNING_UPDATES = 15
_CODING_UPDATES = 100


class Encoder(Protocol):
    """What a learner has found so far."""

    @property
    def atoms(self) -> Array:
        """Return the atoms or topics, as rows."""

    def encode(self, documents: csr_array) -> Array:
        """Return the features of some documents."""

    def objective(self, documents: csr_array) -> float:
        """Return the mean loss of some documents, each with its own best features."""


class SparseCoder(NamedTuple):
    """ExpSC or GSC: a dictionary and a penalty."""

    model: Model
    alpha: float

    @property
    def atoms(self) -> Array:
        return self.model.dictionary

    def encode(self, documents: csr_array, start: Array | None = None) -> Array:
        return solve(self.model, documents, self.alpha, start=start, tol=_CODE_TOL).codes

    def objective(self, documents: csr_array) -> float:
        return float(objectives(self.model, documents, self.encode(documents), self.alpha).mean())


class Subspace(NamedTuple):
    """ExpPCA: an orthonormal basis of natural parameters."""

    family: int
    atoms: Array

    def encode(self, documents: csr_array) -> Array:
        return exppca.encode(self.family, documents.toarray(), self.atoms)

    def objective(self, documents: csr_array) -> float:
        targets = exppca.smooth(self.family, documents.toarray())
        eta = self.encode(documents) @ self.atoms
        return float(exppca.row_losses(self.family, targets, eta).mean())


class Topics(NamedTuple):
    """LDA: a document's features are its shares of the topics."""

    model: LatentDirichletAllocation

    @property
    def atoms(self) -> Array:
        return self.model.components_ / self.model.components_.sum(axis=1, keepdims=True)

    def encode(self, documents: csr_array) -> Array:
        return self.model.transform(documents)

    def objective(self, documents: csr_array) -> float:
        log_likelihood = documents * np.log(self.encode(documents) @ self.atoms)
        return -float(log_likelihood.sum()) / documents.shape[0]


def sparse_coders(
    family: int,
    documents: csr_array,
    atoms: int,
    alpha: float,
    batch_size: int,
    rng: np.random.Generator,
    *,
    random_start: bool = False,
    as_printed: bool = True,
) -> Iterator[SparseCoder]:
    """Yield the iterates of the paper's model, which has no offset, by its scheme or by ours.

    The estimator's own start has the words' correlations built in. A random one knows nothing.
    """
    words = documents.shape[1]
    if random_start:
        first = Model(family, unit_rows(rng.standard_normal((atoms, words))), np.zeros(words))
    else:
        first = starting_model(family, documents, atoms, False, rng)
    if as_printed:
        steps = learn_as_printed(first, documents, alpha, batch_size, rng)
    else:
        steps = learn(
            family, documents, atoms, alpha=alpha, batch_size=batch_size, first=first, rng=rng
        )
    return (SparseCoder(progress.model, alpha) for progress in steps)


def subspaces(
    family: int, documents: csr_array, rank: int, batch_size: int, rng: np.random.Generator
) -> Iterator[Subspace]:
    """Yield the iterates of exponential family PCA."""
    batches = (batch.toarray() for batch in _batches(documents, batch_size, rng))
    return (Subspace(family, basis) for basis in exppca.learn(family, batches, rank))


def topic_models(
    documents: csr_array, topics: int, batch_size: int, rng: np.random.Generator
) -> Iterator[Topics]:
    """Yield the iterates of scikit-learn's online variational LDA."""
    model = LatentDirichletAllocation(
        topics,
        batch_size=batch_size,
        max_doc_update_iter=_LEARNING_UPDATES,
        total_samples=documents.shape[0],
        random_state=int(rng.integers(2**31 - 1)),
    )
    for batch in _batches(documents, batch_size, rng):
        fitted = deepcopy(model.partial_fit(batch))
        yield Topics(fitted.set_params(max_doc_update_iter=_CODING_UPDATES))


def _batches(documents: csr_array, size: int, rng: np.random.Generator) -> Iterator[csr_array]:
    rows = documents.shape[0]
    while True:
        for batch in np.array_split(rng.permutation(rows), -(-rows // size)):
            yield documents[batch]


def snapshots(iterates: Iterator[Encoder], batches: int) -> dict[int, Encoder]:
    """Return the iterates after all the mini-batches, half of them, a quarter, and so on."""
    due = {batches >> halvings for halvings in range(batches.bit_length())}
    counted = zip(range(1, batches + 1), iterates, strict=False)
    return {count: encoder for count, encoder in counted if count in due}
