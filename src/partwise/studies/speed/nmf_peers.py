"""`NMF` and the other libraries that fit the same model, each at the settings that suit it."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from itertools import product
from typing import Any

import numpy as np
import scipy.sparse as sp
from sklearn import decomposition

from partwise import NMF
from partwise.core.parallel import thread_count
from partwise.core.types import Array, Factors, Matrix
from partwise.studies.harness import time_call
from partwise.studies.speed.planc_peer import Planc
from partwise.studies.speed.r_peers import RPackage, r_package

OURS = "partwise"
SQUARED, KL = "frobenius", "kullback-leibler"
OWN, SHARED = "own", "shared"  # initializations


@dataclass(frozen=True)
class Task:
    """One problem from one start. A library that takes no start draws its own from the seed."""

    data: Matrix
    loss: str
    start: Factors
    seed: int

    @property
    def rank(self) -> int:
        return len(self.start.basis)


@dataclass(frozen=True)
class Library:
    """One library at one setting. It is missing if it has no version.

    ``fit(task, iterations)`` gives seconds and factors. With None, it keeps all its defaults.
    ``history()`` gives the seconds and the objective after each iteration of the last fit, if the
    library records them.
    """

    name: str
    settings: str
    init: str  # OWN or SHARED
    version: str
    loss: str
    fit: Callable[[Task, int | None], tuple[float, Factors]]
    history: Callable[[], Array] = lambda: np.empty((0, 2))


def _timed(model: Any, data: Matrix, **start: Array) -> tuple[float, Factors]:
    if (call := time_call(partial(model.fit_transform, data, **start))).value is None:
        raise RuntimeError(call.error)
    return call.seconds, Factors(call.value, model.components_)


def _ours(task: Task, iterations: int | None) -> tuple[float, Factors]:
    model = NMF(task.rank, beta_loss=task.loss, random_state=task.seed)
    return _timed(model.set_params(max_iter=iterations or model.max_iter), task.data)


def _scikit_learn(
    solver: str, init: str, dtype: str, task: Task, iterations: int | None
) -> tuple[float, Factors]:
    """Fit in one precision, to which the data is converted off the clock."""
    model = decomposition.NMF(task.rank, solver=solver, beta_loss=task.loss, random_state=task.seed)
    start = {}
    if iterations is not None:
        model.set_params(tol=0, max_iter=iterations)
    if init == SHARED:
        model.set_params(init="custom")
        # scikit-learn goes along the columns of the components, so they are best contiguous.
        order: Any = "F" if solver == "cd" or sp.issparse(task.data) else "C"
        start = {"W": task.start.codes.astype(dtype), "H": task.start.basis.astype(dtype, order)}
    return _timed(model, task.data.astype(dtype, copy=False), **start)


def _planc(
    worker: Planc, algorithm: str, init: str, task: Task, iterations: int | None
) -> tuple[float, Factors]:
    options: dict[str, Any] = {"ncores": thread_count(), "algo": algorithm}
    if iterations is not None:
        options["niter"] = iterations
    if init == SHARED:
        options |= {"Winit": task.start.codes.copy("F"), "Hinit": task.start.basis.T.copy("F")}
    data = sp.csc_matrix(task.data) if sp.issparse(task.data) else np.asfortranarray(task.data)
    return worker.fit(data, task.rank, options)


def _in_r(
    package: RPackage, function: str, more: str, task: Task, iterations: int | None
) -> tuple[float, Factors]:
    call = f"{function}({task.rank}, {task.seed}, {iterations or 'NULL'}{more})"
    return package.fit(call, task.data, task.start)


def _version(distribution: str) -> str:
    try:
        return version(distribution)
    except PackageNotFoundError:
        return ""


def own(loss: str) -> Library:
    """Return `NMF`, which keeps all its defaults but ``max_iter``."""
    return Library(OURS, "defaults", OWN, _version("partwise"), loss, _ours)


@contextmanager
def libraries() -> Iterator[list[Library]]:
    """Yield ours for each loss, and then the peers: each one's defaults first.

    Only scikit-learn computes in float32.
    """
    theirs, planc = map(_version, ("scikit-learn", "pyplanc"))
    found = [own(SQUARED), own(KL)]
    with (
        r_package("RcppML") as rcppml,
        r_package("fastTopics") as topics,
        closing(Planc(thread_count())) as shared,
        closing(Planc(1)) as own_threads,
    ):

        def in_r(
            package: Any, about: tuple[str, str, str], loss: str, call: str, more: str
        ) -> Library:
            fit = partial(_in_r, package, call, more)
            if package is None:
                return Library(*about, "", loss, fit)
            return Library(*about, package.version, loss, fit, package.history)

        found.append(in_r(rcppml, ("RcppML", "als", OWN), SQUARED, "rcppml", ""))
        found.append(in_r(topics, ("fastTopics", "em, then scd", OWN), KL, "topic_model", ""))
        for inner, init in ((4, OWN), (4, SHARED), (1, SHARED)):
            about = "fastTopics", f"scd, {inner} inner, extrapolated", init
            found.append(in_r(topics, about, KL, "poisson_nmf", f", {inner}, '{init}'"))
        solvers = ("cd", SQUARED), ("mu", SQUARED), ("mu", KL)
        for (solver, loss), init, dtype in product(solvers, (OWN, SHARED), ("float64", "float32")):
            fit = partial(_scikit_learn, solver, init, dtype)
            found.append(Library("scikit-learn", f"{solver}, {dtype}", init, theirs, loss, fit))
        # The first calls BLAS from threads of its own, which is slow if BLAS has threads too.
        for algorithm, worker, init in (
            ("anlsbpp", own_threads, OWN),
            ("hals", shared, OWN),
            ("hals", shared, SHARED),
            ("admm", shared, SHARED),
        ):
            fit = partial(_planc, worker, algorithm, init)
            found.append(Library("PLANC", algorithm, init, planc, SQUARED, fit))
        yield found
