"""The paper's Table 3: the top words of atoms, and whether those words belong together."""

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from partwise.core.types import Array

TOP_WORDS = 5
_SHUFFLES = 10


def describe_atoms(
    atoms: Array, codes: Array, words: Array, held_out: csr_array, rng: np.random.Generator
) -> pd.DataFrame:
    """Return each atom's top words, their coherence, and whether it is above chance.

    Coherence is the mean correlation between the presence of two top words in held-out articles.
    Chance is its 95th percentile when the same words are dealt out to the atoms at random.
    """
    # The model is the same if an atom and its codes change sign, so face each the way it is used.
    facing = np.where(codes.sum(axis=0) < 0, -1, 1)[:, None] * atoms
    top = np.argsort(-facing, axis=1, kind="stable")[:, :TOP_WORDS]

    present = (held_out > 0).toarray().astype(float)
    present -= present.mean(axis=0)
    present /= np.maximum(np.linalg.norm(present, axis=0), 1e-12)
    correlation = present.T @ present
    np.fill_diagonal(correlation, 0)  # A shuffle may deal one word twice.
    first, second = np.triu_indices(top.shape[1], 1)

    def coherence(groups: Array) -> Array:
        return correlation[groups[:, first], groups[:, second]].mean(axis=1)

    shuffled = np.vstack([rng.permuted(top, axis=0) for _ in range(_SHUFFLES)])
    return pd.DataFrame(
        {
            "atom": np.arange(len(atoms)),
            "top_words": [" ".join(group) for group in words[top]],
            "usage": (codes != 0).mean(axis=0),
            "coherence": coherence(top),
            "coherent": coherence(top) > np.percentile(coherence(shuffled), 95),
        }
    )
