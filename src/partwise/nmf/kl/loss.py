"""The Kullback-Leibler divergence as a `Loss`. Sparse data costs time by its nonzeros."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from partwise.core.parallel import run_blocks
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.layout import padded_copy, padded_zeros
from partwise.kernels.ratios import write_numerators
from partwise.kernels.rows import Rows
from partwise.nmf.kl.accelerated import accelerated_updates
from partwise.nmf.kl.encode import encode
from partwise.nmf.kl.objective import log_terms, log_weights
from partwise.nmf.loss import BetaDivergence, least_model, lift
from partwise.nmf.penalty import Bound
from partwise.nmf.problem import Problem


def _sums(rows: Rows, other: Array) -> Array:
    return (
        other.sum(axis=0, dtype=np.float64) if rows.weights is None else rows.weights.times(other)
    )


@dataclass(frozen=True)
class KullbackLeibler(BetaDivergence):
    beta: float = 1.0

    def by_row(self, rows: Rows, factor: Array, other: Array) -> Array:
        padded = (padded_copy(part, rows.matrix.dtype) for part in (factor, other))
        logs = log_terms(rows, next(padded), next(padded), factor.shape[1], least_model(rows))
        excess = np.vecdot(factor, _sums(rows, other)) - rows.matrix.sum(axis=1, dtype=np.float64)
        return np.maximum(logs - log_weights(rows) + excess, 0)

    def gradient_parts(self, rows: Rows, factor: Array, other: Array) -> tuple[Array, Array]:
        rank, dtype = factor.shape[1], rows.matrix.dtype
        left, right = padded_copy(factor, dtype), padded_copy(other, dtype)
        lift(left[:, :rank])
        lift(right[:, :rank])
        pull = padded_zeros(len(factor), rank, dtype)

        def block(start: int, stop: int) -> None:
            for low, high in rows.tiles(start, stop, rank):
                write_numerators(
                    low, high, rows, left, right, rank, rows.values[:0], pull[low:high]
                )

        run_blocks(block, rows.split(rank))
        return pull[:, :rank], _sums(rows, other)

    def solve(self, problem: Problem, start: Factors) -> Iterator[Iterate]:
        return accelerated_updates(problem, start)

    def encode(self, rows: Rows, basis: Array, bound: Bound) -> Array:
        return encode(rows, basis, bound)
