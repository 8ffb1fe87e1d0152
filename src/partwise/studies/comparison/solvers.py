"""Each paper's solver against its strongest baseline and ours, by that paper's protocol."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp
from sklearn.preprocessing import normalize

from partwise import OnlineNMF
from partwise.core.checks import check_matrix
from partwise.core.parallel import limit_threads
from partwise.core.starts import random_start
from partwise.core.types import Array
from partwise.expfam_coding.dictionary import learn
from partwise.expfam_coding.families import BERNOULLI
from partwise.expfam_coding.penalty import find_alpha
from partwise.kl_nmf.graph import neighbor_graph
from partwise.kl_nmf.problem import make_problem
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import Problem as OnlineProblem
from partwise.online_nmf.objective import cost
from partwise.online_nmf.samples import as_dense
from partwise.poisson_coding.atoms import sampled_atoms
from partwise.poisson_coding.objective import poisson_loss
from partwise.poisson_coding.problem import Dictionary, Settings
from partwise.sparse_nmf.objective import Problem as SparseProblem
from partwise.studies.comparison.inputs import Inputs, commonest_columns, prepare
from partwise.studies.comparison.summary import SOLVERS
from partwise.studies.context import Context
from partwise.studies.expfam_coding import race as expfam
from partwise.studies.graph_nmf.protocol import Protocol, paper_matrix
from partwise.studies.harness import Benchmark, Run, time_to_target
from partwise.studies.metrics import cluster_scores
from partwise.studies.online_nmf.efficiency import stream_entrant
from partwise.studies.online_nmf.protocol import shared_start
from partwise.studies.poisson_coding.protocol import code_all, coder
from partwise.studies.results import Result
from partwise.studies.sparse_nmf import races as sparse
from partwise.studies.sparse_nmf.entrants import RESIDUALS, SORTING
from partwise.studies.sparse_nmf.protocol import Case, hoyer_scaling

Row = dict[str, Any]
Paper = Mapping[str, Any]  # the settings of a paper's own study

_SPARSITY = 0.5
_PATIENCE = 8  # times the epochs of OR-NMF, for a solver that has not reached its cost


class _Draw(NamedTuple):
    """One repeat on one data set, with the settings of the paper whose solvers run."""

    context: Context
    name: str
    inputs: Inputs
    rank: int
    paper: Paper
    repeat: int

    def rng(self, purpose: str) -> np.random.Generator:
        return self.context.rng(purpose, self.name, self.repeat)

    def some_rows(self, count: int) -> Array:
        return np.sort(self.rng("rows").permutation(len(self.inputs.rows))[:count])

    def row(
        self, solver: str, run: Run[Any], codes: Array | None, rows: Array | None = None
    ) -> Row:
        """Describe a run, with how well its codes cluster where there are labels."""
        row, labels = {"solver": solver, **run.row()}, self.inputs.labels
        if codes is not None and labels is not None:
            labels = labels if rows is None else labels[rows]
            if 1 < len(np.unique(labels[labels >= 0])) <= np.count_nonzero(labels >= 0) / 2:
                known = normalize(codes[labels >= 0])
                row["accuracy"] = cluster_scores(known, labels[labels >= 0], 0, 3)["accuracy"]
        return row


def _scaled_codes(run: Run[Any]) -> Array | None:
    return run.state and run.state.codes * np.linalg.norm(run.state.basis, axis=1)


def _graph_nmf(draw: _Draw) -> Iterator[Row]:
    keys = ("neighbors", "tolerance", "max_iter", "max_seconds", "dense_hessian_limit")
    protocol = Protocol(**{key: draw.paper[key] for key in keys})
    data = check_matrix(paper_matrix(draw.inputs.dataset)[draw.inputs.rows])
    graph = neighbor_graph(data, protocol.neighbors)
    problem = make_problem(data, graph, draw.paper["graph_weight"])
    start = random_start(data, draw.rank, draw.rng("start"))
    solvers = ["mur", "lfgd-paper", "auto"]
    for label, run in protocol.race(problem, start, solvers, draw.repeat).items():
        yield draw.row(label, run, _scaled_codes(run))


def _sparse_nmf(draw: _Draw) -> Iterator[Row]:
    paper = draw.paper
    data = hoyer_scaling(draw.name, draw.inputs.dataset.matrix[draw.inputs.rows])
    problem = SparseProblem(data, _SPARSITY)
    case = Case(draw.context, draw.name, problem, draw.rank, paper["inner_iter"], draw.repeat)
    limits = {"NMFSC": paper["nmfsc_iterations"], RESIDUALS: paper["residual_iterations"]}
    race = sparse.Race(paper["iterations"], paper["max_seconds"], paper["threads"], limits)
    # Both are in the form that the paper timed. Only dense data has residuals.
    baseline = RESIDUALS if isinstance(data, np.ndarray) else "NMFSC"
    outcomes = race.run(case, list(dict.fromkeys([SORTING, baseline, "NMFSC", "auto"])))
    for label, timed in {"SSNMF": SORTING, "NMFSC": baseline, "auto": "auto"}.items():
        run = outcomes["NMFSC" if label == "NMFSC" else timed].run
        yield draw.row(label, run, _scaled_codes(run)) | {"seconds": outcomes[timed].row["seconds"]}


def _online_nmf(draw: _Draw) -> Iterator[Row]:
    paper, rows = draw.paper, draw.some_rows(draw.paper["samples"])
    data = normalize(as_dense(draw.inputs.matrix[rows]))
    start = shared_start(draw.context, draw.rank, data.shape[1], draw.name, draw.repeat)
    rng = draw.rng("order")
    order = np.concatenate([rng.permutation(len(data)) for _ in range(_PATIENCE * paper["epochs"])])
    stretches = _PATIENCE * paper["checkpoints"]
    entrants = {
        label: stream_entrant(
            OnlineNMF(draw.rank, solver=name, random_state=0), data, start, order, stretches
        )
        for label, name in {"OR-NMF": "rsa", "OMF": "omf", "auto": "auto"}.items()
    }

    def codes_of(iterates: Any) -> Array:
        return encode(OnlineProblem(), data, iterates[-1].basis)

    benchmark: Benchmark[Any] = Benchmark(
        lambda iterates: cost(OnlineProblem(), data, codes_of(iterates), iterates[-1].basis),
        stretches,
        paper["max_seconds"],
        reference="OR-NMF",
        converged=lambda trace: len(trace) >= paper["checkpoints"],
    )
    with limit_threads(1):
        runs = time_to_target(entrants, benchmark, draw.repeat)
    for label, run in runs.items():
        codes = None
        if run.state:
            codes = codes_of(run.state) * np.linalg.norm(run.state[-1].basis, axis=1)
        yield draw.row(label, run, codes, rows)


def _poisson_coding(draw: _Draw) -> Iterator[Row]:
    """Run each to its own end, as the paper does: PR lacks the constraint, and so the objective."""
    paper, rows = draw.paper, draw.some_rows(draw.paper["timing_documents"])
    documents = check_matrix(sp.csr_array(draw.inputs.matrix[rows]))
    atoms = sampled_atoms(draw.inputs.matrix, draw.rank, draw.rng("atoms"))
    dictionary = Dictionary(atoms)
    settings = Settings(_SPARSITY, paper["patient_max_iter"], paper["tolerance"], draw.repeat)
    names = {"SCPR": "scpr", "PR": "pr", "auto": "auto"}
    entrants = {label: coder(documents, dictionary, s, settings) for label, s in names.items()}
    with limit_threads(1):
        runs = code_all(entrants, draw.repeat)
    for label, run in runs.items():
        row = draw.row(label, run, run.state and run.state.codes, rows)
        if run.state:
            row["iterations"] = run.state.iterations.mean()
            row["objective"] = poisson_loss(documents, atoms, run.state.codes).mean()
        yield row


def _expfam_coding(draw: _Draw) -> Iterator[Row]:
    paper, matrix, rng = draw.paper, draw.inputs.matrix, draw.rng("atoms")
    words = min(words for words, _ in paper["speed_sizes"].values())
    matrix = as_dense(matrix[:, commonest_columns(matrix, words)])
    is_present = check_matrix(1.0 * (matrix > matrix.mean(axis=0)))
    density = min(paper["nonzeros"] / draw.rank, 0.5)
    steps = learn(
        BERNOULLI, is_present, draw.rank, density=density, batch_size=paper["batch_size"], rng=rng
    )
    model, guess = next(islice(steps, paper["speed_batches"] - 1, None))
    data = is_present[draw.some_rows(paper["speed_inputs"])]
    alpha = find_alpha(model, data, density, guess=guess)
    course = expfam.set_course(model, data, alpha, paper["accuracy"])
    coders = expfam.library_entrants(course, paper["max_seconds"])
    chosen = {label: coders[label] for label in ("IRLS-FS", "OWL-QN", "auto")}
    for row in expfam.race(course, chosen, draw.repeat):
        objective = (1 + row.pop("gap")) * course.optima.mean() if row.pop("solved") else math.nan
        yield row | {"objective": objective}


_BENCHMARKS: dict[str, Callable[[_Draw], Iterator[Row]]] = {
    "graph_nmf": _graph_nmf,
    "sparse_nmf": _sparse_nmf,
    "online_nmf": _online_nmf,
    "poisson_coding": _poisson_coding,
    "expfam_coding": _expfam_coding,
}


def time_solvers(
    context: Context,
    ranks: Mapping[str, int | None],
    papers: Mapping[str, Paper],
    repeats: int,
    samples: int | None = None,
) -> Result:
    """Time the solvers of each paper in ``ranks``, at that rank, on the context's one data set.

    A rank of None is that of the job that the context needs.
    """
    [(name, dataset)] = context.datasets.items()
    inputs = prepare(dataset, context.titles[name], context.rng("inputs"), samples)
    rows = []
    for study, rank in ranks.items():
        rank = rank or int(context.result(f"models-{name}")["datasets"]["rank"][0])
        draw = partial(_Draw, context, name, inputs, rank, papers[study])
        about = {"dataset": name, "study": study, "model": SOLVERS[study].model, "rank": rank}
        for repeat in range(repeats):
            rows += [about | {"repeat": repeat} | row for row in _BENCHMARKS[study](draw(repeat))]
    return {"solvers": pd.DataFrame(rows)}
