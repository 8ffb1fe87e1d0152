"""Evidence for the typos in the paper's Algorithms 1 and 5."""

import math
from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.kernels.sparsity import project_sparsity
from partwise.studies.context import Context
from partwise.studies.results import Result
from partwise.studies.sparse_nmf.projection import PUBLISHED_PROJECTIONS, SAME

_LENGTH = 8


def _ratio(length: int, sparsity: float) -> float:
    return math.sqrt(length) - sparsity * (math.sqrt(length) - 1)


def _on_support(vector: Array, support: list[int], k: float) -> tuple[Array, float]:
    """Return the best unit vector of sum k on a support, of any signs, and the paper's lambda."""
    a, p = vector[support], len(support)
    multiplier = -math.sqrt((p * (a @ a) - a.sum() ** 2) / (p - k * k))
    shift = -a.sum() / p - k / p * multiplier
    solution = np.zeros(len(vector))
    solution[support] = -(a + shift) / multiplier
    return solution, multiplier


def exhaustive_search(vector: Array, sparsity: float) -> Array:
    """Return the best nonnegative solution over all supports. The entries must be distinct."""
    length, k = len(vector), _ratio(len(vector), sparsity)
    sizes = range(math.floor(k * k) + 1, length + 1)
    supports = (list(support) for size in sizes for support in combinations(range(length), size))
    solutions = (_on_support(vector, support, k)[0] for support in supports)
    return max((y for y in solutions if y.min() >= 0), key=lambda y: float(y @ vector))


def algorithm_1(vector: Array, sparsity: float, *, sign: int) -> Array:
    """Follow Algorithm 1 to the letter, with ``sign`` before lambda. The paper prints -1."""
    k, order = _ratio(len(vector), sparsity), np.argsort(-vector).tolist()
    candidates = []
    for p in range(math.floor(k * k) + 1, len(vector) + 1):
        solution, multiplier = _on_support(vector, order[:p], k)
        candidates.append(((sign * multiplier * (p + k) + vector[order[:p]].sum()) / p, solution))
    return max(candidates, key=lambda candidate: candidate[0])[1]


_METHODS: dict[str, Callable[[Array, float], Array]] = {
    "Algorithm 1 as printed": partial(algorithm_1, sign=-1),
    "Algorithm 1 with the sign mended": partial(algorithm_1, sign=1),
    **PUBLISHED_PROJECTIONS,
    "project_sparsity": lambda v, sparsity: project_sparsity(v, sparsity) / np.linalg.norm(v),
}


def _printed_norms() -> pd.DataFrame:
    """Tabulate the sparsity that Algorithm 5's formula for k really asks for."""
    rows = []
    for length, wanted in ((m, s) for m in (361, 10_304) for s in (0.3, 0.75, 1.0)):
        printed, root = math.sqrt(length) - math.sqrt(length - 1) * wanted, math.sqrt(length)
        norms = {"correct_k": _ratio(length, wanted), "printed_k": printed}
        implied = {"printed_sparsity": (root - printed) / (root - 1)}
        rows.append({"length": length, "sparsity": wanted} | norms | implied)
    return pd.DataFrame(rows)


def gather_evidence(context: Context, errata_problems: int) -> Result:
    """Count the random problems on which each projection differs from exhaustive search."""
    rng = context.rng("sparse_nmf", "errata")
    problems = [(rng.random(_LENGTH), rng.random()) for _ in range(errata_problems)]
    best = np.array([exhaustive_search(*problem) for problem in problems])
    rows = []
    for name, method in _METHODS.items():
        answers = np.array([method(*problem) for problem in problems])
        wrong = ~(np.linalg.norm(answers - best, axis=1) <= SAME)
        counts = {"wrong": int(wrong.sum()), "negative": int((answers.min(axis=1) < 0).sum())}
        rows.append({"method": name, "problems": errata_problems} | counts)
    return {"exhaustive": pd.DataFrame(rows), "printed_norms": _printed_norms()}
