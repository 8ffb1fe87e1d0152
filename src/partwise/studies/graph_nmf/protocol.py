"""The paper's protocol: one start for all, MUR to its tolerance, the others to MUR's objective."""

from collections.abc import Iterator, Sequence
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
from partwise.kl_nmf.problem import GraphPenalty, make_problem
from partwise.kl_nmf.solvers import LABELS, SOLVERS
from partwise.nmf.model import Problem
from partwise.studies.harness import FAILED, Benchmark, Checkpoint, Entrant, Run, time_to_target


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
    least_seconds: float = Benchmark.least_seconds

    def solvers(self, shape: tuple[int, int]) -> list[str]:
        """Return the named solvers that can run at this size, MUR first."""
        left_out = {"auto"} if max(shape) <= self.dense_hessian_limit else {"auto", "mfgd-dense"}
        return sorted((s for s in SOLVERS if s not in left_out), key=lambda name: name != "mur")

    def has_settled(self, trace: Sequence[Checkpoint]) -> bool:
        """Say whether the last step was small beside all the progress so far (equation 12)."""
        first, previous, last = (trace[i].objective for i in (0, -2, -1))
        return abs(previous - last) <= self.tolerance * abs(first - last)

    def race(
        self, problem: Problem, start: Factors, solvers: list[str], repeat: int = 0
    ) -> dict[str, Run[Factors]]:
        """Return each solver's run by its label. MUR must be one of them, and sets the target."""
        for factor in start:
            factor.flags.writeable = False
        is_sampled = self.dense_timed_every > 1 and "mfgd-dense" in solvers
        if is_sampled:
            solvers = list(dict.fromkeys("mfgd" if s == "mfgd-dense" else s for s in solvers))
        iterations, sample = count(), []

        def score_and_sample(factors: Factors) -> float:
            if next(iterations) % self.dense_timed_every == self.dense_timed_every // 2:
                sample.append(Factors(factors.codes.copy(), factors.basis.copy()))
            return objective(problem, factors)

        entrants = {label(solver): _entrant(solver, problem, start) for solver in solvers}
        if is_sampled:
            entrants["MFGD"] = replace(entrants["MFGD"], score=score_and_sample)
        benchmark = Benchmark(
            partial(objective, problem),
            self.max_iter,
            self.max_seconds,
            reference="MUR",
            converged=self.has_settled,
            start=start,
            least_seconds=self.least_seconds,
        )
        runs = time_to_target(entrants, benchmark, repeat)
        if is_sampled:
            runs[label("mfgd-dense")] = _dense_newton(problem, sample or [start], runs["MFGD"])
        return runs


def _entrant(solver: str, problem: Problem, start: Factors) -> Entrant[Factors]:
    return Entrant(partial(SOLVERS[solver], problem, start), partial(small_twin, solver, problem))


def _dense_newton(problem: Problem, sample: list[Factors], sparse: Run[Factors]) -> Run[Factors]:
    """Time the dense form of MFGD, which takes the steps of the sparse one, on a sample of them."""
    entrants = {str(i): _entrant("mfgd-dense", problem, point) for i, point in enumerate(sample)}
    steps = time_to_target(entrants, Benchmark(lambda _: 0.0, max_iter=1), 0).values()
    pace = float(np.mean([step.last.seconds for step in steps]))
    trace = [point._replace(seconds=pace * point.iteration) for point in sparse.trace]
    return next((step for step in steps if step.status == FAILED), replace(sparse, trace=trace))


def small_twin(solver: str, problem: Problem) -> Iterator[Factors]:
    """Run a solver on a tiny problem that uses the same kernels, to load them off the clock."""
    # The transposed copy serves all solvers, so none is charged for it.
    _ = problem.by_feature.mass
    rng = np.random.default_rng(0)
    data = rng.random((12, 10))
    if problem.by_sample.indices is not None:
        data = check_matrix(csr_array(data))
    twin = make_problem(
        data, neighbor_graph(data, 2), 0.1 * isinstance(problem.penalty, GraphPenalty)
    )
    return SOLVERS[solver](twin, random_start(data, 2, rng))
