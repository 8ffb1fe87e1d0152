"""Online NMF against SPAMS and scikit-learn's MiniBatchNMF."""

import warnings
from functools import partial

import numpy as np
import scipy.sparse as sp
from sklearn.decomposition import NMF, MiniBatchNMF
from sklearn.exceptions import ConvergenceWarning
from sklearn.preprocessing import normalize

from partwise import OnlineNMF
from partwise.core.checks import check_matrix
from partwise.core.parallel import thread_count
from partwise.core.starts import random_start
from partwise.core.types import Array, Factors, Matrix
from partwise.online_nmf.codes import encode
from partwise.online_nmf.objective import Problem, cost
from partwise.studies.context import Context
from partwise.studies.results import Result
from partwise.studies.speed.race import Entrant, Race, Row

_TENTHS = "tenths of an epoch"


def _cost(data: Matrix, basis: Array) -> float:
    """Return the mean cost of a basis at its best codes, which no scale of the basis affects."""
    basis = np.ascontiguousarray(normalize(basis))
    return cost(Problem(), data, encode(Problem(), data, basis), basis)


def _portion(data: Matrix, tenths: int) -> tuple[Matrix, int]:
    """Return the rows and the epochs for a budget. SPAMS can stop within an epoch, so all may."""
    if tenths < 10:
        return data[: data.shape[0] * tenths // 10], 1
    return data, tenths // 10


def _ours(data: Matrix, start: Factors, seed: int, tenths: int) -> Array:
    rows, epochs = _portion(data, tenths)
    model = OnlineNMF(len(start.basis), n_epochs=epochs, init="custom", random_state=seed)
    return model.fit(rows, H=start.basis).components_


def _mini_batch(data: Matrix, start: Factors, fresh: bool, batch_size: int, tenths: int) -> Array:
    rows, epochs = _portion(data, tenths)
    options = {"init": "custom", "tol": 0, "max_no_improvement": None, "fresh_restarts": fresh}
    # With fresh restarts, fit ends by coding all the rows, which the race does not need.
    options["transform_max_iter"] = 1
    model = MiniBatchNMF(len(start.basis), batch_size=batch_size, max_iter=epochs, **options)
    model.fit(rows, W=start.codes[: rows.shape[0]].copy(), H=start.basis.copy())
    return model.components_


def _spams(columns: Matrix, atoms: Array, batch_size: int, batches: int) -> Array:
    """Call what ``spams.nmf`` calls, since that function takes no start."""
    import spams

    options = {"lambda1": 0.0, "posAlpha": True, "posD": True, "verbose": False}
    return spams.trainDL(
        columns, D=atoms, batchsize=batch_size, iter=batches, numThreads=thread_count(), **options
    ).T


def online_race(context: Context, case: Row, rules: Row, gap: float) -> Result:
    """Race until only the share ``gap`` is left of the way from the start's cost to batch NMF's."""
    name, rank = case["dataset"], case["rank"]
    dataset, rng = context.datasets[name], context.rng("speed", "online", name)
    rows = dataset.matrix if dataset.tfidf is None else dataset.tfidf
    # The peers take samples in the order given, and some files are sorted by class.
    data = check_matrix(normalize(rows[rng.permutation(rows.shape[0])]))
    start, score = random_start(data, rank, rng), partial(_cost, data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        batch = NMF(rank, init="custom", max_iter=case["batch_iterations"])
        batch.fit(data, W=start.codes.copy(), H=start.basis.copy())
    best = score(batch.components_)

    columns = data.T if isinstance(data, np.ndarray) else sp.csc_matrix(data.T)
    atoms = np.asfortranarray(normalize(start.basis).T)
    peers = {
        "SPAMS": (partial(_spams, columns, atoms), "batches", "spams"),
        "MiniBatchNMF": (partial(_mini_batch, data, start, False), _TENTHS, "sklearn"),
        "MiniBatchNMF with restarts": (partial(_mini_batch, data, start, True), _TENTHS, "sklearn"),
    }
    rivals = []
    for peer, sizes in case["batch_sizes"].items():
        fit, unit, module = peers[peer]
        rivals += [Entrant(peer, f"batches of {n}", partial(fit, n), unit, module) for n in sizes]
    seed = context.random_state("speed", "order")
    ours = Entrant("auto", "defaults", partial(_ours, data, start, seed), _TENTHS)
    about = {"problem": "Online NMF", "dataset": context.titles[name], "case": f"rank {rank}"}
    return Race(about, score, best + gap * (score(start.basis) - best), **rules).run(ours, rivals)
