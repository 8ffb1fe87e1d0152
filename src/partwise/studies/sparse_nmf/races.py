"""The times of Tables 1 to 3: every solver races to the error that SSNMF reaches."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partwise.core.parallel import limit_threads, thread_count
from partwise.sparse_nmf.objective import Iterate, Problem
from partwise.studies.context import Context
from partwise.studies.harness import FAILED, MAX_ITER, Benchmark, Entrant, Run, time_to_target
from partwise.studies.results import Result
from partwise.studies.sparse_nmf.entrants import (
    LIN_SORTING,
    RESIDUALS,
    SORTING,
    Counted,
    residual_passes,
    unpublished,
)
from partwise.studies.sparse_nmf.protocol import Case, hoyer_scaling, pictures, spread_evenly
from partwise.studies.sparse_nmf.published import published

# Each of the first 34 iterates is scored. After that a solver overshoots by at most 3%.
_SPACING = 1.03
# A solver may settle in a minimum above the target, so it stops at this many times the iterations
# of SSNMF. NMFSC takes many small steps, and has a limit of its own.
_PATIENCE = 8


class _Outcome(NamedTuple):
    row: dict[str, Any]
    run: Run[Iterate]


@dataclass
class Race:
    """The rules of a race. ``limits`` has the iterations of the solvers with their own limit."""

    iterations: int
    max_seconds: float
    threads: int | None
    limits: dict[str, int] = field(default_factory=dict)

    def run(self, case: Case, titles: list[str]) -> dict[str, _Outcome]:
        """Time the solvers to the error of SSNMF, whose two forms have the same iterates."""
        solvers = {title: Counted(title) for title in titles}
        entrants = {
            title: Entrant(partial(case.iterates, solver), max_iter=self.limits.get(title))
            for title, solver in solvers.items()
        }
        benchmark = Benchmark(
            case.error,
            _PATIENCE * self.iterations,
            self.max_seconds,
            reference=next(title for title in titles if title in ("SSNMF", SORTING)),
            converged=lambda trace: trace[-1].iteration >= self.iterations,
            spacing=_SPACING,
        )
        with limit_threads(self.threads or thread_count()):
            runs = time_to_target(entrants, benchmark, case.repeat)
        outcomes = {}
        for title in titles:
            run = runs[title]
            work = solvers[title].work(run.last.iteration, case.rank)
            outcomes[title] = _Outcome({"solver": title} | case.row(run) | work, run)
        if {RESIDUALS, "NMFSC"} <= outcomes.keys():
            row = scale_up(outcomes[RESIDUALS].row, outcomes["NMFSC"].row)
            outcomes[RESIDUALS] = outcomes[RESIDUALS]._replace(row=row)
        return outcomes

    def rows(self, case: Case, outcomes: dict[str, _Outcome]) -> Iterator[dict[str, Any]]:
        """Yield each solver's row, with the paper's seconds."""
        sparsity = case.problem.basis_sparsity or 0.0
        for title, (row, _) in outcomes.items():
            settings = (case.dataset, case.rank, sparsity, self.iterations, case.inner_iter)
            yield {"sparsity": sparsity} | row | {"paper_seconds": published(title, *settings)}


def scale_up(sample: dict[str, Any], whole: dict[str, Any]) -> dict[str, Any]:
    """Return the row of NMFSC on residuals, from its first iterations and a whole run of NMFSC.

    The two have the same iterates, so the whole run tells how many passes it would take.
    """
    if sample["status"] != MAX_ITER or whole["status"] == FAILED:
        return sample
    passes = residual_passes(whole["iterations"], whole["projections"], whole["rank"])
    seconds = sample["seconds"] * passes / sample["passes"]
    timed = {"timed_iterations": sample["iterations"]}
    return whole | {"solver": RESIDUALS, "seconds": seconds, "passes": passes} | timed


def _cases(
    context: Context, dataset: str, rank: int, inner_iter: int, levels: list[float], repeats: range
) -> Iterator[Case]:
    data = hoyer_scaling(dataset, context.datasets[dataset].matrix)
    for repeat, sparsity in product(repeats, levels):
        yield Case(context, dataset, Problem(data, sparsity), rank, inner_iter, repeat)


def race_sparsities(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    max_seconds: float,
    threads: int | None,
    sparsities: list[float],
    raced_sparsities: int,
    nmfsc_iterations: int,
    residual_iterations: int,
    repeats: range,
) -> Result:
    """Tables 1 and 2: race with sparsity on the basis, and keep the first traces of the middle."""
    levels = spread_evenly(sparsities, raced_sparsities)
    limits = {"NMFSC": nmfsc_iterations, RESIDUALS: min(residual_iterations, nmfsc_iterations)}
    race, traces = Race(iterations, max_seconds, threads, limits), []
    rows: list[dict[str, Any]] = []
    for case in _cases(context, dataset, rank, inner_iter, levels, repeats):
        # The ratios of Tables 1 and 2 are always formed, so their solvers always run.
        others = [t for t in ("SSNMF+Proj", "SSNMF+Lin", *unpublished()) if context.wants(t)]
        hoyers = [RESIDUALS] if isinstance(case.problem.data, np.ndarray) else []
        outcomes = race.run(case, [SORTING, *hoyers, "NMFSC", *others, "SSNMF"])
        rows += race.rows(case, outcomes)
        sparsity = case.problem.basis_sparsity
        if (sparsity, case.repeat) == (levels[(len(levels) - 1) // 2], 0):
            for title, (_, run) in outcomes.items():
                names = {"dataset": context.titles[dataset], "sparsity": sparsity, "solver": title}
                traces += [names | {"repeat": 0} | point for point in run.trace_rows()]
    result: Result = {"races": pd.DataFrame(rows)}
    if traces:
        result["traces"] = pd.DataFrame(traces).rename(
            columns={"objective": "reconstruction_error"}
        )
    return result


def race_variants(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    max_seconds: float,
    threads: int | None,
    sparsities: list[float],
    raced_sparsities: int,
    repeats: range,
) -> Result:
    """Table 3: race the paper's SSNMF against its two variants."""
    race = Race(iterations, max_seconds, threads)
    rows: list[dict[str, Any]] = []
    titles = [t for t in ("SSNMF+Proj", SORTING, LIN_SORTING) if t == SORTING or context.wants(t)]
    levels = spread_evenly(sparsities, raced_sparsities)
    for case in _cases(context, dataset, rank, inner_iter, levels, repeats):
        rows += race.rows(case, race.run(case, titles))
    return {"variants": pd.DataFrame(rows)}


def race_constraints(
    context: Context,
    dataset: str,
    rank: int,
    iterations: int,
    inner_iter: int,
    max_seconds: float,
    threads: int | None,
    basis_sparsity: float,
    code_sparsity: float,
    nmfsc_iterations: int,
    repeats: range,
) -> Result:
    """Race with sparsity on the codes and on both factors, and keep the first bases of SSNMF."""
    data = hoyer_scaling(dataset, context.datasets[dataset].matrix)
    race, rows = Race(iterations, max_seconds, threads, {"NMFSC": nmfsc_iterations}), []
    titles = ["SSNMF", "NMFSC", "SSNMF+Lin", *unpublished(), "SSNMF+Proj"]
    result: Result = {}
    for repeat, (name, on_basis) in product(repeats, [("codes", None), ("both", basis_sparsity)]):
        problem = Problem(data, on_basis, code_sparsity)
        outcomes = race.run(Case(context, dataset, problem, rank, inner_iter, repeat), titles)
        rows += [{"constraint": name} | outcome.row for outcome in outcomes.values()]
        if repeat == 0 and (state := outcomes["SSNMF"].run.state) is not None:
            result |= pictures(context, dataset, name, state.basis)
    return {"constraints": pd.DataFrame(rows), **result}
