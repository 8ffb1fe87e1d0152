"""OR-NMF-IS on wide, dense data, where the paper's first step leaves the domain of the loss."""

import numpy as np
import pytest

from partwise import OnlineNMF
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import Problem, cost


@pytest.mark.parametrize("features", [1000, 8000])
def test_or_nmf_is_learns_from_a_stream_of_wide_samples(features):
    rng, problem = np.random.default_rng(0), Problem(itakura_saito=True)
    data = rng.uniform(0.2, 1, (60, 3)) @ rng.uniform(0.3, 1, (3, features))
    start = 1 - rng.random((3, features))
    model = OnlineNMF(3, solver="rsa", loss="itakura-saito", init="custom", random_state=0)
    learned = model.partial_fit(data, H=start).components_
    before, after = (cost(problem, data, encode(problem, data, b), b) for b in (start, learned))
    assert after < 0.2 * before
