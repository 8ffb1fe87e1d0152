"""What is minimized: a `Model` in the user's units, and a `Problem` in the solver's."""

from collections.abc import Iterator
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np

from partwise.core.types import Array, Factors
from partwise.kernels.rows import Rows
from partwise.losses import BetaDivergence, Loss
from partwise.nmf.blocks.base import Blocks, rows_of
from partwise.penalties import ElasticNet, Majorizer, Penalty


class Model(NamedTuple):
    """A loss plus penalties. The first rows of H are ``fixed_components``, which may be none."""

    loss: Loss
    penalties: tuple[Penalty, ...]
    fixed_components: Array


def beta_of(loss: Loss) -> float | None:
    """Return the beta of one of our divergences. A subclass may compute anything, and has none."""
    return loss.beta if type(loss) is BetaDivergence else None


def transposed(majorizer: Majorizer) -> Majorizer:
    """Return a majorizer in H as one in ``H.T``, which is how solvers hold it."""
    linear, quadratic, gram = majorizer
    return Majorizer(np.atleast_2d(linear).T, np.atleast_2d(quadratic).T, gram)


class Coupling(NamedTuple):
    """The matrix ``M = diag(degrees) - A`` of a penalty ``f' M f``, with A in CSR form."""

    indptr: Array
    indices: Array
    weights: Array
    degrees: Array


def identity(size: int) -> Coupling:
    """Return the coupling of a ridge penalty, which joins no rows."""
    return Coupling(np.zeros(size + 1, np.int64), np.empty(0, np.int64), np.empty(0), np.ones(size))


@dataclass(frozen=True)
class Problem:
    """Minimize a loss of ``X ~ W H`` plus a penalty, over nonnegative factors."""

    samples: Blocks
    loss: Loss
    penalty: Penalty
    n_fixed: int = 0  # rows of H that keep their initial values
    laplacian: Coupling | None = None  # of graph NMF, whose quadratic term in W it stands in
    is_random: bool = False  # the initialization holds nothing to keep, and the model is plain
    partners: Iterator[Factors] | None = None  # initializations to cross the fit with
    n_done: int = 0  # iterations that an earlier phase took
    least_gain: float | None = None  # in the float32 phase: what rounding could explain

    @property
    def dtype(self) -> np.dtype:
        return self.samples.dtype

    @property
    def by_sample(self) -> Rows:
        """All the data, for a solver that is not written over blocks."""
        return rows_of(self.samples, "This solver")

    @property
    def by_feature(self) -> Rows:
        return self.by_sample.columns

    def counted_again(self, H: Array) -> float:
        """Return by how much the blocks' penalties add up to too much: each has the term in H."""
        extra = self.samples.n_blocks - 1
        return extra and extra * self.penalty.value(np.empty((0, len(H)), H.dtype), H)


class Units(NamedTuple):
    """How many times the user's factors, by component, and the user's loss are the solver's."""

    W: Array
    H: Array
    loss: float

    def penalty(self, model: Model) -> Penalty:
        """Return the sum of the model's penalties as the solver sees it."""
        if not model.penalties:
            return ElasticNet()
        is_learned = np.arange(len(self.H)) >= len(model.fixed_components)
        nets = [astuple(net) for net in model.penalties if type(net) is ElasticNet]
        others = tuple(other for other in model.penalties if type(other) is not ElasticNet)
        net = ElasticNet()
        if nets:
            l1_W, l2_W, l1_H, l2_H = (sum(weights) for weights in zip(*nets, strict=True))
            net = ElasticNet(l1_W, l2_W, l1_H * is_learned, l2_H * is_learned)
        if others:
            return _Rescaled((net, *others), self)
        sizes = self.W, self.W * self.W, self.H, self.H * self.H
        pairs = zip(astuple(net), sizes, strict=True)
        return ElasticNet(*(w * size / self.loss if np.any(w) else 0.0 for w, size in pairs))


@dataclass(frozen=True)
class _Rescaled(Penalty):
    """Calls penalties in the user's units, and adds them up in the solver's."""

    penalties: tuple[Penalty, ...]
    units: Units

    def value(self, W: Array, H: Array) -> float:
        factors = W * self.units.W, H * self.units.H[:, None]
        return float(sum(penalty.value(*factors) for penalty in self.penalties)) / self.units.loss

    def majorize_W(self, W: Array, H: Array) -> Majorizer:
        factors = W * self.units.W, H * self.units.H[:, None]
        return self._added([p.majorize_W(*factors) for p in self.penalties], self.units.W)

    def majorize_H(self, H: Array, sums_of_W: Any) -> Majorizer:
        scales = self.units.H[:, None]
        pairs = zip(self.penalties, sums_of_W, strict=True)
        return self._added([p.majorize_H(H * scales, sums) for p, sums in pairs], scales)

    def sums_of_W(self, W: Array, H: Array) -> Any:
        factors = W * self.units.W, H * self.units.H[:, None]
        return tuple(penalty.sums_of_W(*factors) for penalty in self.penalties)

    def _added(self, majorizers: list[Majorizer], scales: Array) -> Majorizer:
        shrunk = scales / self.units.loss
        grams = [majorizer.gram for majorizer in majorizers if majorizer.gram is not None]
        return Majorizer(
            sum(majorizer.linear for majorizer in majorizers) * shrunk,
            sum(majorizer.quadratic for majorizer in majorizers) * shrunk * scales,
            sum(grams) * np.outer(shrunk, scales) if grams else None,
        )
