"""The Kullback-Leibler divergence as a `Loss`. Sparse data costs time by its nonzeros."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.layout import padded_copy
from partwise.kernels.ratios import all_numerators
from partwise.kernels.rows import Rows
from partwise.nmf.blocks import Blocks
from partwise.nmf.kl.accelerated import accelerated_updates
from partwise.nmf.kl.encode import encode
from partwise.nmf.kl.half_step import positive_copy
from partwise.nmf.kl.objective import log_terms, log_weights
from partwise.nmf.loss import BetaDivergence, least_model
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem


def _sums(rows: Rows, other: Array) -> Array:
    return (
        other.sum(axis=0, dtype=np.float64) if rows.weights is None else rows.weights.times(other)
    )


@dataclass(frozen=True)
class KullbackLeibler(BetaDivergence):
    beta: float = 1.0
    takes_blocks = True

    def by_row(self, rows: Rows, factor: Array, other: Array) -> Array:
        padded = (padded_copy(part, rows.matrix.dtype) for part in (factor, other))
        logs = log_terms(rows, next(padded), next(padded), factor.shape[1], least_model(rows))
        excess = np.vecdot(factor, _sums(rows, other)) - rows.matrix.sum(axis=1, dtype=np.float64)
        return np.maximum(logs - log_weights(rows) + excess, 0)

    def gradient_parts(self, rows: Rows, factor: Array, other: Array) -> tuple[Array, Array]:
        rank, dtype = factor.shape[1], rows.matrix.dtype
        pull = all_numerators(rows, positive_copy(factor, dtype), positive_copy(other, dtype), rank)
        return pull[:, :rank], _sums(rows, other)

    def prepare(self, samples: Blocks) -> Blocks:
        return samples.derive(Rows.compressed) if samples.is_dense else samples

    def solve(self, problem: Problem, start: Factors) -> Iterator[Iterate]:
        return accelerated_updates(problem, start)

    def encode(self, rows: Rows, basis: Array, bound: Bound) -> Array:
        return encode(rows, basis, bound)
