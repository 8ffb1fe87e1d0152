"""The cost against samples and seconds, from a shared start (the paper's Figures 1 to 9)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from partwise.core.parallel import limit_threads
from partwise.core.types import Array
from partwise.kernels.sparsity import hoyer_sparsity
from partwise.online_nmf import omf
from partwise.online_nmf.codes import encode
from partwise.online_nmf.estimator import OnlineNMF
from partwise.online_nmf.objective import FROBENIUS, ITAKURA_SAITO, Problem, cost
from partwise.online_nmf.options import check_problem, check_schedule, check_solver
from partwise.online_nmf.samples import Samples
from partwise.online_nmf.stream import Iterate, Solver, Stream, begin
from partwise.studies.context import Context
from partwise.studies.harness import Benchmark, Entrant, Run, time_to_target
from partwise.studies.online_nmf.protocol import OURS, methods, shared_start, training_set
from partwise.studies.results import Result

Case: TypeAlias = tuple[str, str, int]  # the data set, "dense" or "sparse", and the rank
Points: TypeAlias = list[dict[str, float]]

_PICTURES = 16
_TIMES = 50

# The paper gives its rivals no tolerance. This one shows what a stricter one costs.
_STRICT_OMF = omf.OMF._replace(label="OMF (strict)", update=partial(omf.update, tolerance=1e-4))
_EXTRAS = (*OURS, _STRICT_OMF.label)


@dataclass
class Scorer:
    """Scores a stream with the codes that its samples got on arrival, and with new ones."""

    problem: Problem
    data: Array
    length: int
    codes: list[Array] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)
    points: Points = field(default_factory=list)
    iterations: int = 0

    def __call__(self, iterates: list[Iterate]) -> float:
        """Take in the iterates since the last call, and return the paper's cost."""
        for _, rows, (codes, carry, iterations) in iterates:
            self.iterations += iterations
            if carry is not None:
                self.codes = [earlier @ carry for earlier in self.codes]
            self.codes.append(codes)
            self.rows.extend(rows)
        basis, again = iterates[-1].basis, math.nan
        # Itakura-Saito codes take as long as the learning, so they are found only at the end.
        if not self.problem.itakura_saito or len(self.rows) == self.length:
            again = cost(self.problem, self.data, encode(self.problem, self.data, basis), basis)
        paper = cost(self.problem, self.data[self.rows], np.vstack(self.codes), basis)
        work = {"samples": len(self.rows), "iterations": self.iterations or math.nan}
        self.points.append(work | {"paper_cost": paper, "solved_cost": again})
        return paper


def stream_entrant(
    model: OnlineNMF,
    data: Array,
    start: Array,
    order: Array,
    checkpoints: int,
    solver: Solver | None = None,
) -> Entrant[list[Iterate]]:
    """Return a model's solver, or another, which takes the rows in ``order`` in some stretches."""
    solver = solver or check_solver(model)
    problem, samples = check_problem(model, start.shape), Samples(data)
    schedule = check_schedule(model, solver, samples, len(order))
    interval = math.ceil(len(order) / checkpoints / schedule.batch_size) * schedule.batch_size

    def stretches(rows: Array = order) -> Iterator[list[Iterate]]:
        state = begin(solver, start, np.float64, np.random.default_rng(model.random_state))
        for first in range(0, len(rows), interval):
            yield list(solver(Stream(problem, schedule, samples, rows[first:][:interval]), state))

    return Entrant(stretches, partial(stretches, order[:2]), math.ceil(len(order) / interval))


def follow(
    entrants: dict[str, Entrant[list[Iterate]]],
    scorer: Callable[[], Scorer],
    max_seconds: float,
    repeat: int = 0,
) -> dict[str, tuple[Run[list[Iterate]], Points]]:
    """Time each entrant to the end of its stream, and return its run and its curve."""
    scorers = {label: scorer() for label in entrants}
    scored = {label: replace(entrant, score=scorers[label]) for label, entrant in entrants.items()}
    with limit_threads(1):  # The paper's solvers are serial, and it reports CPU time.
        runs = time_to_target(scored, Benchmark(scorer(), 1, max_seconds), repeat)
    curves = {}
    for label, run in runs.items():
        pairs = zip(scorers[label].points, run.trace, strict=False)
        curves[label] = run, [point | {"seconds": at.seconds} for point, at in pairs]
    return curves


def curve_costs(curves: dict[str, Points]) -> dict[str, dict[str, float]]:
    """Return the geometric mean of each cost along each method's curves.

    ``*_by_samples`` averages over the checkpoints. ``*_by_seconds`` averages over a logarithmic
    axis of time, from when all the paper's methods have a checkpoint until the last has finished.
    A method that has finished keeps its last cost.
    """
    tables = {label: pd.DataFrame(points) for label, points in curves.items() if points}
    clocks = [table["seconds"] for label, table in tables.items() if label not in _EXTRAS]
    if not clocks:
        return {}
    times = np.geomspace(max(c.min() for c in clocks), max(c.max() for c in clocks), _TIMES)
    found: dict[str, dict[str, float]] = {label: {} for label in tables}
    for (label, table), value in product(tables.items(), ("paper_cost", "solved_cost")):
        logs = np.log(np.maximum(table[value].to_numpy(), np.finfo(float).tiny))
        found[label][f"{value}_by_samples"] = np.exp(logs.mean())
        found[label][f"{value}_by_seconds"] = np.exp(
            np.interp(times, table["seconds"], logs).mean()
        )
    return found


def _race(
    context: Context,
    repeats: range,
    cases: list[Case],
    enters: Callable[[str], bool],
    *,
    samples: int,
    epochs: int,
    checkpoints: int,
    max_seconds: float,
    loss: str = FROBENIUS,
) -> Result:
    """Run the methods that enter, back to back, on each case."""
    ends: list[dict[str, Any]] = []
    traces: list[dict[str, Any]] = []
    pictures: dict[str, Array] = {}
    for repeat, (name, kind, rank) in product(repeats, cases):
        data = training_set(context, name, samples, repeat, loss)
        start = shared_start(context, rank, data.shape[1], name, repeat)
        rng, seed = context.rng("order", name, repeat), context.random_state(name, repeat)
        order = np.concatenate([rng.permutation(len(data)) for _ in range(epochs)])
        case: dict[str, Any] = {"data": name, "dataset": context.titles[name], "kind": kind}
        case |= {"loss": loss, "rank": rank, "repeat": repeat}
        entrants = methods(len(data), rank, loss)
        if loss == FROBENIUS and rank == min(r for other, _, r in cases if other == name):
            entrants[_STRICT_OMF.label] = entrants["OMF"]
        streams = {}
        # The paper's methods always run, since together they set the axis of time.
        for label in filter(enters, entrants):
            if label not in _EXTRAS or context.wants(label):
                model = OnlineNMF(rank, random_state=seed, **entrants[label])
                solver = _STRICT_OMF if label == _STRICT_OMF.label else None
                streams[label] = stream_entrant(model, data, start, order, checkpoints, solver)
        scorer = partial(Scorer, Problem(loss == ITAKURA_SAITO), data, len(order))
        curves, outcomes = {}, {}
        for label, (run, points) in follow(streams, scorer, max_seconds, repeat).items():
            traces += [case | {"method": label} | point for point in points]
            end = dict.fromkeys(["paper_cost", "solved_cost", "seconds", "iterations"], math.nan)
            if run.state:
                basis, shape = run.state[-1].basis, context.datasets[name].image_shape
                curves[label] = points
                end = points[-1] | {"basis_sparsity": np.mean(hoyer_sparsity(basis))}
                halfway = points[(len(points) - 1) // 2]
                end["late_growth"] = end["paper_cost"] / halfway["paper_cost"]
                if shape and (kind, loss, repeat) == ("dense", FROBENIUS, 0):
                    images = basis[:_PICTURES].reshape(-1, *shape).astype(np.float32)
                    pictures[f"{name}:{rank}:{label}"] = images
            outcomes[label] = end | {"status": run.status, "error": run.error}
        along = curve_costs(curves)
        ends += [case | {"method": m} | end | along.get(m, {}) for m, end in outcomes.items()]
    return {"efficiency": pd.DataFrame(ends), "traces": pd.DataFrame(traces), **pictures}


def _takes_chunks(label: str) -> bool:
    return label.startswith(("WOR-NMF", "ONMF"))


def race_dense(context: Context, repeats: range, cases: list[Case], **settings: Any) -> Result:
    """Race the methods that take samples one by one, and the default solver (Figures 2 and 3)."""
    return _race(context, repeats, cases, lambda label: not _takes_chunks(label), **settings)


def race_sparse(context: Context, repeats: range, cases: list[Case], **settings: Any) -> Result:
    """Run the same race on sparse data (Figure 6), which is cheap enough for more repeats."""
    return race_dense(context, repeats, cases, **settings)


def race_chunks(context: Context, repeats: range, cases: list[Case], **settings: Any) -> Result:
    """Race the methods that take samples in chunks (Figures 4, 5 and 7)."""
    return _race(context, repeats, cases, _takes_chunks, **settings)


def race_itakura_saito(
    context: Context, repeats: range, cases: list[Case], **settings: Any
) -> Result:
    """Race every solver of the Itakura-Saito divergence (Figures 8 and 9)."""
    return _race(context, repeats, cases, lambda _: True, loss=ITAKURA_SAITO, **settings)
