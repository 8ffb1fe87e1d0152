"""Sequential sparse NMF: Algorithms 4 and 5 of Potluru et al. (2011), and their variants."""

from collections.abc import Callable, Iterator

import numpy as np

from partwise.core.scaling import move_scale
from partwise.core.types import Array, Factors, Iterate
from partwise.kernels.products import gram_of
from partwise.kernels.projection import COLD, project_into
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.multiplicative import multiplicative_updates, update_diagonal
from partwise.sparse_nmf.objective import Problem, Projection
from partwise.sparse_nmf.products import correlate, fill_target
from partwise.sparse_nmf.projected_gradient import ProjectedGradient
from partwise.sparse_nmf.starts import feasible_rows

FreeUpdate = Callable[[Array, Array, Array, float, int], None]


def exact_projection(values: Array, sparsity: float, out: Array) -> None:
    """Write what Sparse-opt would, without its sort."""
    project_into(values, sparsity, 1.0, COLD, out)


def ssnmf(
    problem: Problem,
    start: Factors,
    *,
    project: Projection = exact_projection,
    make_free_update: Callable[[], FreeUpdate] = lambda: multiplicative_updates,
) -> Iterator[Iterate]:
    """Yield the iterates of SSNMF, which updates the basis, the diagonal D and then the codes.

    A constrained factor has unit rows, each solved exactly in turn, in random order. With both
    constrained, D holds the scale; the codes that are yielded include it.
    """
    codes, basis = feasible_rows(problem, start)
    diagonal = np.ones((len(basis), 1), basis.dtype)
    has_diagonal = problem.basis_sparsity is not None and problem.code_sparsity is not None
    if problem.basis_sparsity is not None:
        move_scale(basis, codes)
    if problem.code_sparsity is not None:
        move_scale(codes, diagonal if has_diagonal else basis)
    free_basis, free_codes = make_free_update(), make_free_update()

    def update(
        rows: Array, gram: Array, linear: Array, sparsity: float | None, free: FreeUpdate
    ) -> None:
        if has_diagonal:
            gram *= diagonal * diagonal.T
            linear *= diagonal
        if sparsity is None:
            free(rows, gram, linear, problem.negligible, problem.inner_iter)
            return
        target = np.empty_like(rows[0])
        for _ in range(problem.inner_iter):
            for j in problem.rng.permutation(len(rows)).tolist():
                fill_target(j, 0, gram, linear, rows, target)
                project(target, sparsity, rows[j])

    code_gram = gram_of(codes)
    while True:
        linear = correlate(codes, problem.transposed)
        update(basis, code_gram.copy(), linear, problem.basis_sparsity, free_basis)
        gram, linear = gram_of(basis), correlate(basis, problem.data)
        if has_diagonal:
            fit = np.vecdot(linear, codes)
            update_diagonal(
                diagonal[:, 0], gram * code_gram, fit, problem.negligible, problem.inner_iter
            )
        update(codes, gram, linear, problem.code_sparsity, free_codes)
        code_gram = gram_of(codes)
        objective = problem.objective(gram, linear, codes, code_gram)
        yield Iterate((codes * diagonal).T, basis, objective)


def ssnmf_lin(problem: Problem, start: Factors) -> Iterator[Iterate]:
    """Yield the iterates of SSNMF+Lin: Lin's projected gradient for the free factor."""
    return ssnmf(problem, start, make_free_update=ProjectedGradient)


def ssnmf_proj(problem: Problem, start: Factors) -> Iterator[Iterate]:
    """Yield the iterates of SSNMF+Proj: Hoyer's projection in place of Sparse-opt."""
    return ssnmf(problem, start, project=hoyer_projection)
