"""Choose the loss and the rank for a data set, and fit it."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, cast

import numpy as np

from partwise.analysis.blocks import sample_of
from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.nmf.checkpoint import CheckpointError
from partwise.nmf.cv import NMFCV
from partwise.nmf.estimator import NMF
from partwise.readers.phrases import count, listing

LOSS_NAMES = {
    "frobenius": "the squared error",
    "kullback-leibler": "the Kullback-Leibler divergence",
    "itakura-saito": "the Itakura-Saito divergence",
}
_MAX_ITER = 1000
# Held-out losses of two ranks differ by far more than a fit gains after this tolerance.
_SEARCH_TOL = 1e-2
# Under KL, a fit to this many values spends two thirds of its time on a last 0.1% of the loss.
_MANY_VALUES, _TOL_FOR_MANY = 1_000_000, 1e-3


@dataclass
class Analysis:
    """A fitted data set. ``choices`` say what was chosen and why; ``alerts``, what is amiss."""

    data: Dataset
    known: Dataset | None
    model: NMF
    search: NMFCV | None
    codes: Array
    choices: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)

    @property
    def parts(self) -> Array:
        return self.model.components_

    @property
    def fixed(self) -> int:
        """The number of known parts, which come first."""
        return 0 if self.known is None else self.known.matrix.shape[0]

    @cached_property
    def part_names(self) -> list[str]:
        names = [f"known_{k + 1}" for k in range(self.fixed)]
        if self.known is not None and self.known.sample_names is not None:
            names = self.known.sample_names.tolist()
        free = (f"part_{k + 1}" for k in range(len(self.parts) + len(names)))
        return [*names, *(name for name in free if name not in names)][: len(self.parts)]

    @cached_property
    def amounts(self) -> Array:
        """How much of each sample's sum each part accounts for."""
        return np.asarray(self.codes * self.parts.sum(axis=1))

    @cached_property
    def mixtures(self) -> Array:
        """The same as shares of the sample."""
        totals = self.amounts.sum(axis=1, keepdims=True)
        return self.amounts / np.where(totals > 0, totals, 1)

    @cached_property
    def shares(self) -> Array:
        """Each part's share of the sum of all samples."""
        return np.asarray(self.amounts.sum(axis=0) / (self.amounts.sum() or 1))


def _choose_loss(data: Dataset, asked: str) -> tuple[str, str]:
    """Return the loss, and the reason for it."""
    if asked == "itakura-saito" and data.is_in_blocks:
        raise UserError("--loss itakura-saito needs all of the data in memory. Choose another.")
    if asked == "itakura-saito" and np.count_nonzero(data.values) < np.prod(data.matrix.shape):
        raise UserError(
            "The data has zeros, at which the Itakura-Saito divergence is infinite. "
            "Choose another --loss."
        )
    if asked not in ("auto", "frobenius") and data.summary.n_negative:
        raise UserError(f"--loss {asked} takes no negative values. Pass --negative clip.")
    if asked != "auto":
        return asked, "as --loss says"
    if data.are_counts:
        return "kullback-leibler", "since the values are counts"
    is_picture = data.image_shape or data.map_shape
    return "frobenius", f"since the values are {'levels of light' if is_picture else 'not counts'}"


def _check_rank(rank: int, fixed: int, shape: tuple[int, int]) -> None:
    if rank < fixed:
        raise UserError(
            f"--rank counts the {count(fixed, 'known part')} too, so it must be at least {fixed}."
        )
    if rank - fixed > min(shape):
        raise UserError(
            f"--rank {rank} is too large: {shape[0]:,} samples of {shape[1]:,} features determine "
            f"at most {min(shape):,} parts."
        )


def _why_rank(search: NMFCV) -> str:
    rank, tried = search.n_components_, search.cv_results_["n_components"]
    said = (
        f"The rank is {rank}: of the {count(len(tried), 'rank')} tried, the least that predicts "
        "held-out entries about as well as the best."
    )
    if others := [str(other) for other in search.plausible_ranks_ if other != rank]:
        said += f" The data cannot tell it from {listing(others).replace(' and ', ' or ')}."
    return said


def analyse(
    data: Dataset,
    known: Dataset | None,
    rank: int | None,
    loss: str,
    starts: int,
    checkpoint: Path | None = None,
) -> Analysis:
    """Return the best of several fits, with progress bars on standard error."""
    loss, why = _choose_loss(data, loss)
    choices = [f"The loss is {LOSS_NAMES[loss]}, {why}."]
    shared: dict[str, Any] = {"beta_loss": loss, "random_state": 0, "verbose": 1}
    summary = data.summary
    shared["missing"] = "ignore" if summary.n_missing else "error"
    shared["negative"] = "keep" if summary.n_negative else "error"
    fixed, search = 0, None
    if known is not None:
        shared["fixed_components"], fixed = known.matrix, known.matrix.shape[0]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if rank is None:
            warnings.filterwarnings("ignore", "NMF stopped at max_iter")
            search = NMFCV(tol=_SEARCH_TOL, **shared).fit(sample := sample_of(data))
            rank = search.n_components_
            warnings.simplefilter("always", UserWarning)
        else:
            _check_rank(rank, fixed, data.matrix.shape)
        choices.append(_why_rank(search) if search else f"The rank is {rank}, as --rank says.")
        if search and sample.shape != data.matrix.shape:
            choices.append(f"That search used {sample.shape[0]:,} of the samples, drawn at random.")
        if loss == "kullback-leibler" and summary.size >= _MANY_VALUES:
            shared["tol"] = _TOL_FOR_MANY
        model = NMF(rank, max_iter=_MAX_ITER, n_init=starts, normalize=True, **shared)
        try:
            codes = np.asarray(model.fit_transform(data.matrix, checkpoint=checkpoint))
        except CheckpointError:
            cast(Path, checkpoint).unlink()
            choices.append("The saved state was damaged or of other data, so the fit began afresh.")
            codes = np.asarray(model.fit_transform(data.matrix, checkpoint=checkpoint))
    if model.ridge_:
        choices.append("A ridge penalty keeps the values in the blank cells near the data's.")
    if fixed:
        learned = count(rank - fixed, "more part") if rank > fixed else "nothing more"
        choices.append(f"The fit holds {count(fixed, 'known part')} fixed, and learns {learned}.")
    if rank > fixed and starts > 1:
        choices.append(f"It is the best fit from {starts} starts.")
    said = (str(w.message) for w in caught if issubclass(w.category, UserWarning))
    alerts = list(dict.fromkeys(map(_for_the_command, said)))
    return Analysis(data, known, model, search, codes, choices, alerts)


def _for_the_command(warning: str) -> str:
    """Reword the library's advice for someone who has flags and no arguments."""
    if warning.startswith("NMF stopped"):
        return f"A start was still improving after {_MAX_ITER:,} iterations, and was stopped."
    warning = warning.replace(" of X, so", " of the data (counting from 0), so")
    return warning.replace("Add larger ranks.", "Try a larger one with --rank.")
