"""The solvers that race, and the work that each does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from partwise.core.types import Array, Iterate
from partwise.sparse_nmf.hoyer_projection import hoyer_projection
from partwise.sparse_nmf.nmfsc import nmfsc, nmfsc_on_residuals
from partwise.sparse_nmf.objective import Projection
from partwise.sparse_nmf.projected_gradient import ProjectedGradient
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.sparse_nmf.ssnmf import exact_projection, ssnmf

SORTING, LIN_SORTING, RESIDUALS = "SSNMF (sorting)", "SSNMF+Lin (sorting)", "NMFSC (residuals)"

_lin = partial(ssnmf, make_free_update=ProjectedGradient)
_PUBLISHED: dict[str, tuple[Callable[..., Iterator[Iterate]], Projection]] = {
    "SSNMF": (ssnmf, exact_projection),
    SORTING: (ssnmf, sparse_opt),
    "SSNMF+Proj": (ssnmf, hoyer_projection),
    "SSNMF+Lin": (_lin, exact_projection),
    LIN_SORTING: (_lin, sparse_opt),
    "NMFSC": (nmfsc, hoyer_projection),
    RESIDUALS: (nmfsc_on_residuals, hoyer_projection),
}


def unpublished() -> list[str]:
    """Return the library's solvers that are not from the paper."""
    names = {title.lower().replace("+", "-") for title in _PUBLISHED}
    return [name for name in SOLVERS if name not in names]


def residual_passes(iterations: float, projections: float, rank: int) -> float:
    """Return the passes of NMFSC on residuals: three an iteration, and one for each trial step."""
    return 3 * iterations + projections / rank


@dataclass
class Counted:
    """A solver by its title, which counts the projections of its latest run."""

    title: str

    def __call__(self, *arguments: Any) -> Iterator[Iterate]:
        self._returned: list[Any] = []
        if self.title not in _PUBLISHED:
            return SOLVERS[self.title](*arguments)
        solver, project = _PUBLISHED[self.title]

        def counted(values: Array, sparsity: float, out: Array) -> None:
            self._returned.append(project(values, sparsity, out))

        return solver(*arguments, project=counted)

    def work(self, iterations: int, rank: int) -> dict[str, float]:
        """Return the products of the data's size, the projections, and Hoyer's rounds in them."""
        if self.title not in _PUBLISHED:
            return dict.fromkeys(["passes", "projections", "rounds"], np.nan)
        projections, passes = len(self._returned), 2.0 * iterations
        if self.title == RESIDUALS:
            passes = residual_passes(iterations, projections, rank)
        rounds = sum(self._returned) if _PUBLISHED[self.title][1] is hoyer_projection else np.nan
        return {"passes": passes, "projections": projections, "rounds": rounds}
