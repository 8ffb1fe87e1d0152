"""The paper's protocol: one start for all, MUR to its tolerance, the others to MUR's objective."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np
from scipy.sparse import csr_array

from partwise.core.checks import check_matrix
from partwise.core.starts import random_start
from partwise.core.types import Array, Factors, Matrix
from partwise.data.dataset import Dataset
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.objective import objective
from partwise.kl_nmf.problem import GraphPenalty, Problem, make_problem
from partwise.kl_nmf.solvers import LABELS, SOLVERS
from partwise.studies.harness import FAILED, Checkpoint, Run, run_solver


def paper_matrix(dataset: Dataset) -> Matrix:
    """Return TF-IDF for text, and grey levels in [0, 1] for images."""
    return dataset.tfidf if dataset.tfidf is not None else dataset.matrix / dataset.matrix.max()


def random_rows(total: int, most: int | None, rng: np.random.Generator) -> Array:
    """Return all of ``total`` rows, or a random ``most`` of them, in order."""
    return np.sort(rng.permutation(total)[:most])


def label(solver: str) -> str:
    """Return a solver's name in the report."""
    return LABELS.get(solver, solver)


@dataclass(frozen=True)
class Protocol:
    """The settings that every race shares."""

    neighbors: int
    tolerance: float
    max_iter: int
    max_seconds: float
    dense_hessian_limit: int
    dense_timed_every: int = 1

    def solvers(self, shape: tuple[int, int]) -> list[str]:
        """Return the named solvers that can run at this size, MUR first."""
        left_out = {"auto"} if max(shape) <= self.dense_hessian_limit else {"auto", "mfgd-dense"}
        return sorted((s for s in SOLVERS if s not in left_out), key=lambda name: name != "mur")

    def has_settled(self, trace: Sequence[Checkpoint]) -> bool:
        """Say whether the last step was small beside all the progress so far (equation 12)."""
        first, previous, last = (trace[i].objective for i in (0, -2, -1))
        return abs(previous - last) <= self.tolerance * abs(first - last)

    def race(
        self, problem: Problem, start: Factors, solvers: list[str]
    ) -> Iterator[tuple[str, Run[Factors]]]:
        """Yield each solver's label and run. The first sets the target for the rest."""
        for factor in start:
            factor.flags.writeable = False
        if samples_dense := self.dense_timed_every > 1 and "mfgd-dense" in solvers:
            solvers = list(dict.fromkeys("mfgd" if s == "mfgd-dense" else s for s in solvers))
        score, target = partial(objective, problem), None
        for name in solvers:
            if samples_dense and name == "mfgd":
                yield from self._both_newtons(problem, start, target)
                continue
            run = self._run(name, problem, start, target, score)
            if target is None and run.status != FAILED:
                target = run.last.objective
            yield label(name), run

    def _run(
        self,
        solver: str,
        problem: Problem,
        start: Factors,
        target: float | None,
        score: Callable[[Factors], float],
    ) -> Run[Factors]:
        return run_solver(
            partial(SOLVERS[solver], problem, start),
            score,
            max_iter=self.max_iter,
            max_seconds=self.max_seconds,
            start=start,
            target=-math.inf if target is None else target,
            converged=self.has_settled if target is None else None,
            warm_up=partial(small_twin, solver, problem),
        )

    def _both_newtons(
        self, problem: Problem, start: Factors, target: float | None
    ) -> Iterator[tuple[str, Run[Factors]]]:
        """Run MFGD, and time its dense form, which takes the same steps, on a sample of them."""
        every, iterations, sample = self.dense_timed_every, count(), []

        def score(factors: Factors) -> float:
            if next(iterations) % every == every // 2:
                sample.append(Factors(factors.codes.copy(), factors.basis.copy()))
            return objective(problem, factors)

        sparse = self._run("mfgd", problem, start, target, score)
        yield label("mfgd"), sparse
        once = replace(self, max_iter=1)
        steps = [
            once._run("mfgd-dense", problem, factors, -math.inf, lambda _: 0.0)
            for factors in sample or [start]
        ]
        pace = float(np.mean([step.last.seconds for step in steps]))
        trace = [point._replace(seconds=pace * point.iteration) for point in sparse.trace]
        failed = [step for step in steps if step.status == FAILED]
        yield label("mfgd-dense"), failed[0] if failed else replace(sparse, trace=trace)


def small_twin(solver: str, problem: Problem) -> Iterator[Factors]:
    """Run a solver on a tiny problem that uses the same kernels, to load them off the clock."""
    _ = (
        problem.by_feature.mass
    )  # The transposed copy serves all solvers, so none is charged for it.
    rng = np.random.default_rng(0)
    data = rng.random((12, 10))
    if problem.by_sample.indices is not None:
        data = check_matrix(csr_array(data))
    twin = make_problem(
        data, neighbor_graph(data, 2), 0.1 * isinstance(problem.penalty, GraphPenalty)
    )
    return SOLVERS[solver](twin, random_start(data, 2, rng))
