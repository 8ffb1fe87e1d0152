"""The solvers by name. A new entry here appears in the estimator and in the study."""

from functools import partial
from typing import Literal, NamedTuple

from partwise.poisson_coding.auto import auto
from partwise.poisson_coding.encode import Solve
from partwise.poisson_coding.lasso import lasso
from partwise.poisson_coding.regression import poisson_regression
from partwise.poisson_coding.scpr import scpr
from partwise.poisson_coding.spiral import Penalty, spiral


class Solver(NamedTuple):
    """A generator of progress, and what the estimator and the study must know about it.

    ``parameter`` names the estimator's argument that arrives as ``Settings.strength``. The study
    looks for its best value within ``span``. For ``alpha`` that is in units of a mean document's
    loss: its total count under the Poisson model, and its squared length under the Gaussian one.
    """

    solve: Solve
    parameter: Literal["sparsity", "alpha"] | None = None
    span: tuple[float, float] = (0.0, 0.0)
    noise: Literal["poisson", "gaussian"] = "poisson"


SOLVERS = {
    "auto": Solver(auto, "sparsity", (0.001, 0.95)),
    "scpr": Solver(scpr, "sparsity", (0.001, 0.95)),
    "pr": Solver(poisson_regression),
    "pr-l1": Solver(partial(spiral, Penalty.L1), "alpha", (1e-3, 1e3)),
    "pr-rdp": Solver(partial(spiral, Penalty.RDP), "alpha", (1e-7, 1e-1)),
    "pr-rdp-ti": Solver(partial(spiral, Penalty.RDP_TI), "alpha", (1e-7, 1e-1)),
    "pr-rdp-bb": Solver(partial(spiral, Penalty.RDP, safeguarded=False), "alpha", (1e-7, 1e0)),
    "pr-rdp-ti-bb": Solver(
        partial(spiral, Penalty.RDP_TI, safeguarded=False), "alpha", (1e-7, 1e0)
    ),
    "pr-tv": Solver(partial(spiral, Penalty.TV), "alpha", (1e-4, 1e1)),
    "gr-l1": Solver(lasso, "alpha", (1e-4, 3e-1), "gaussian"),
}
