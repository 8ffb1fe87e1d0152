"""The cost against samples and seconds, from a shared start (the paper's Figures 1 to 9)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.parallel import limit_threads
from partwise.core.sparsity import hoyer_sparsity
from partwise.core.types import Array
from partwise.online_nmf.codes import encode
from partwise.online_nmf.estimator import OnlineNMF
from partwise.online_nmf.objective import FROBENIUS, Problem, cost
from partwise.online_nmf.options import check_problem, check_schedule, check_solver
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.stream import Iterate, begin, learn
from partwise.studies.context import Context
from partwise.studies.harness import Run, run_solver
from partwise.studies.online_nmf.protocol import methods, shared_start, training_set
from partwise.studies.results import Result

_PICTURES = 16


@dataclass
class Scorer:
    """Scores a stream with the codes that its samples got on arrival, and with new ones."""

    problem: Problem
    data: Array
    length: int
    codes: list[Array] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    points: list[dict[str, float]] = field(default_factory=list)

    def __call__(self, iterates: list[Iterate]) -> float:
        """Take in the iterates since the last call, and return the paper's cost."""
        for _, rows, (codes, carry) in iterates:
            if carry is not None:
                self.codes = [earlier @ carry for earlier in self.codes]
            self.codes.append(codes)
            self.rows.extend(rows)
        basis, again = iterates[-1].basis, math.nan
        # Itakura-Saito codes take as long as the learning, so they are found only at the end.
        if not self.problem.itakura_saito or len(self.rows) == self.length:
            again = cost(self.problem, self.data, encode(self.problem, self.data, basis), basis)
        paper = cost(self.problem, self.data[self.rows], np.vstack(self.codes), basis)
        self.points.append({"samples": len(self.rows), "paper_cost": paper, "solved_cost": again})
        return paper


def follow(
    model: OnlineNMF, data: Array, start: Array, order: Array, checkpoints: int, max_seconds: float
) -> tuple[Run[list[Iterate]], list[dict[str, float]]]:
    """Time a model's solver on the rows in ``order``. Return the run and its checkpoints."""
    solver, problem, samples = check_solver(model), check_problem(model, start.shape), Samples(data)
    schedule = check_schedule(model, solver, samples, len(order))
    stride = math.ceil(len(order) / checkpoints / schedule.batch_size) * schedule.batch_size

    def stretches(rows: Array = order) -> Iterator[list[Iterate]]:
        state = begin(solver, start, np.float64, np.random.default_rng(model.random_state))
        for first in range(0, len(rows), stride):
            yield list(learn(solver, problem, schedule, state, samples, rows[first:][:stride]))

    scorer = Scorer(problem, data, len(order))
    with limit_threads(1):  # The paper's solvers are serial, and it reports CPU time.
        run = run_solver(
            stretches,
            scorer,
            max_iter=math.ceil(len(order) / stride),
            max_seconds=max_seconds,
            warm_up=lambda: stretches(order[:2]),
        )
    pairs = zip(scorer.points, run.trace, strict=False)
    return run, [{**point, "seconds": checkpoint.seconds} for point, checkpoint in pairs]


def race(
    context: Context,
    cases: list[tuple[str, int]],
    kind: str,
    samples: int,
    epochs: int,
    repeats: int,
    checkpoints: int,
    max_seconds: float,
) -> Result:
    """Run every method on one data set, at each loss and rank."""
    [(name, dataset)] = context.datasets.items()
    source: dict[str, Any] = {"data": name, "dataset": context.titles[name], "kind": kind}
    ends: list[dict[str, Any]] = []
    traces: list[dict[str, Any]] = []
    pictures: dict[str, Array] = {}
    for loss, rank in cases:
        data = training_set(context, name, samples, loss)
        for repeat in range(repeats):
            start = shared_start(context, rank, data.shape[1], name, repeat)
            rng = context.rng("order", name, repeat)
            order = np.concatenate([rng.permutation(len(data)) for _ in range(epochs)])
            for label, options in methods(len(data), rank, loss).items():
                model = OnlineNMF(rank, random_state=context.random_state(name, repeat), **options)
                run, points = follow(model, data, start, order, checkpoints, max_seconds)
                case = source | {"loss": loss, "rank": rank, "repeat": repeat, "method": label}
                traces += [case | point for point in points]
                end = {"paper_cost": math.nan, "solved_cost": math.nan, "seconds": math.nan}
                if run.state:
                    basis = run.state[-1].basis
                    end = points[-1] | {"basis_sparsity": np.mean(hoyer_sparsity(basis))}
                    if dataset.image_shape and (kind, loss, repeat) == ("dense", FROBENIUS, 0):
                        pictures[label] = basis[:_PICTURES]
                ends.append(case | end | {"status": run.status, "error": run.error})
    shape = (-1, *(dataset.image_shape or ()))
    images = {label: rows.reshape(shape).astype(np.float32) for label, rows in pictures.items()}
    return {"efficiency": pd.DataFrame(ends), "traces": pd.DataFrame(traces), **images}
