"""Fit a data set as the command's options ask, and say what was chosen."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
import scipy.sparse as sp
from sklearn.feature_extraction.text import TfidfTransformer

from partwise.analysis.topic_rank import choose_rank
from partwise.auto_nmf.estimator import AutoNMF, amounts_per_code, reliability_of
from partwise.auto_nmf.reliability import Reliability
from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.losses import Loss, NegativeBinomial
from partwise.nmf.batches import divided
from partwise.nmf.checkpoint import CheckpointError
from partwise.nmf.estimator import NMF
from partwise.nmf.model import beta_of
from partwise.nmf.selection import Cohort
from partwise.penalties import LogSparsity, MinVolume
from partwise.readers.phrases import count
from partwise.report.numbers import number

_LOSS_NAMES = {
    2: "the squared error",
    1: "the Kullback-Leibler divergence",
    0: "the Itakura-Saito divergence",
}
_AIMS = {LogSparsity: "each sample uses few", MinVolume: "they enclose the samples tightly"}
_STARTS = 5
_MAX_ITER = 1000
# Under KL, a fit to this many values spends two thirds of its time on a last 0.1% of the loss.
_MANY_VALUES, _TOL_FOR_MANY = 1_000_000, 1e-3


class Choices(NamedTuple):
    """The command's options."""

    rank: int | None = None
    loss: str = "auto"
    penalty: str = "auto"
    starts: int | None = None
    seed: int = 0
    select: bool = False


@dataclass
class Analysis:
    """A fitted data set. ``choices`` say what was chosen and why; ``alerts``, what is amiss."""

    data: Dataset
    seen: Dataset  # as the parts model it: with words weighted, and without the batches' factors
    weighting: TfidfTransformer | None
    known: Dataset | None
    model: AutoNMF | NMF
    codes: Array
    reliability: Reliability
    is_selected: bool = False
    cohort: Cohort | None = None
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
    def scales(self) -> Array:
        """What each column was divided by."""
        return getattr(self.model, "feature_scales_", np.ones(self.parts.shape[1]))

    @property
    def is_rescaled(self) -> bool:
        """Whether the columns are measurements, each in a unit of its own."""
        return bool((self.scales != 1).any()) and beta_of(self.model.loss_) == 2

    @cached_property
    def amounts(self) -> Array:
        """How much of each sample's sum each part accounts for."""
        mean_code = self.codes.mean(axis=0)
        return np.asarray(self.codes * amounts_per_code(mean_code, self.parts, self.is_rescaled))

    @cached_property
    def mixtures(self) -> Array:
        """The same as shares of the sample."""
        totals = self.amounts.sum(axis=1, keepdims=True)
        return self.amounts / np.where(totals > 0, totals, 1)

    @cached_property
    def shares(self) -> Array:
        """Each part's share of the sum of all samples."""
        return np.asarray(self.amounts.sum(axis=0) / (self.amounts.sum() or 1))


def weighting_of_words() -> TfidfTransformer:
    """Return how the counts of a corpus are weighted."""
    return TfidfTransformer(norm=None, sublinear_tf=True)


def _loss_for(data: Dataset, asked: str, has_weights: bool) -> str:
    """Return the loss, which is "auto" if only the values can tell."""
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
        return asked
    return "auto" if data.are_counts and not has_weights else "frobenius"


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


def _why_loss(data: Dataset, loss: Loss, asked: str, has_weights: bool) -> str:
    if isinstance(loss, NegativeBinomial):
        name = f"that of a negative binomial of size {number(loss.size or np.inf, 2)}"
    else:
        name = _LOSS_NAMES[round(beta_of(loss) or 0)]
    why = "since the values are counts"
    if asked != "auto":
        why = "as --loss says"
    elif has_weights:
        why = "in units of each entry's uncertainty"
    elif beta_of(loss) == 2:
        is_picture = data.image_shape or data.map_shape
        why = f"since the values are {'levels of light' if is_picture else 'not counts'}"
    return f"The loss is {name}, {why}."


def _fit_plain(
    data: Dataset,
    asked: Choices,
    shared: dict[str, Any],
    given: dict[str, Any],
    checkpoint: Path | None,
    said: list[str],
) -> tuple[NMF, Array]:
    """Return the best of several fits of `NMF`. Only a rank that is not given is searched for."""
    rank = asked.rank or AutoNMF(**shared).fit(data.matrix, **given).n_components_
    options = dict(shared)
    if shared["loss"] == "auto":
        options["loss"] = "kullback-leibler"
    if options["loss"] == "kullback-leibler" and data.summary.size >= _MANY_VALUES:
        options["tol"] = _TOL_FOR_MANY
    starts = asked.starts or (1 if data.is_in_blocks else _STARTS)
    model = NMF(rank, max_iter=_MAX_ITER, n_init=starts, normalize=True, **options)
    try:
        codes = model.fit_transform(data.matrix, **given, checkpoint=checkpoint)
    except CheckpointError:
        cast(Path, checkpoint).unlink()
        said.append("The saved state was damaged or of other data, so the fit began afresh.")
        codes = model.fit_transform(data.matrix, **given, checkpoint=checkpoint)
    if model.ridge_:
        said.append("A ridge penalty keeps the values in the blank cells near the data's.")
    said.append("The fit is plain NMF" + f", the best from {starts} starts" * (starts > 1) + ".")
    return model, codes


def _fit_topics(weighted: Dataset, asked: Choices) -> tuple[NMF, Array]:
    """Fit all words, since the few hundred that `AutoNMF` searches on leave out whole subjects."""
    options: dict[str, Any] = {"random_state": asked.seed, "verbose": 1}
    model = NMF(asked.rank, loss="kullback-leibler", max_iter=_MAX_ITER, normalize=True, **options)
    return model, model.fit_transform(weighted.matrix)


def _how_found(model: AutoNMF) -> list[str]:
    said = []
    if (model.feature_scales_ != 1).any():
        said.append("Each column was rescaled, so its unit does not matter.")
    if aims := [aim for kind, aim in _AIMS.items() if kind in map(type, model.penalty_)]:
        said.append(f"The parts were chosen so that {', and '.join(aims)}.")
    return said


def analyse(
    data: Dataset,
    known: Dataset | None,
    asked: Choices,
    weights: Array | None = None,
    checkpoint: Path | None = None,
) -> Analysis:
    """Fit the data, with progress bars on standard error."""
    if asked.select and data.is_in_blocks:
        raise UserError("--select needs all of the data in memory. Pass --no-blocks.")
    loss = _loss_for(data, asked.loss, weights is not None)
    shared: dict[str, Any] = {"loss": loss, "random_state": asked.seed, "verbose": 1}
    shared["missing"] = "ignore" if data.summary.n_missing else "error"
    shared["negative"] = "keep" if data.summary.n_negative else "error"
    fixed = 0 if known is None else known.matrix.shape[0]
    if known is not None:
        shared["fixed_components"] = known.matrix
    if data.matrix.shape[0] < 2 and not (fixed and asked.rank in (None, fixed)):
        raise UserError("It has 1 sample, but at least 2 are needed, unless all parts are --known.")
    if asked.rank is not None:
        _check_rank(asked.rank, fixed, data.matrix.shape)
    said: list[str] = []
    given: dict[str, Any] = {"weights": weights, "batch": data.batch}
    if data.batch is not None and 2 * len(set(data.batch)) > len(data.batch):
        raise UserError("--batch names a column in which most samples have a value of their own.")
    is_free = (asked.loss, asked.penalty, asked.select) == ("auto", "auto", False)
    is_plain = known is None and weights is None and data.batch is None
    seen, weighting = data, None
    fits_weighted = data.tfidf is not None and is_free and is_plain
    chooses_topics = data.tfidf is not None and asked.rank is None
    why = "as --rank says" if asked.rank else "the number of parts that stand out from the noise"
    model: AutoNMF | NMF
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        if chooses_topics or fits_weighted:
            tfidf = weighting_of_words()
            weighted = sp.csr_array(tfidf.fit_transform(data.matrix))
        if chooses_topics:
            topics = shared.get("fixed_components")
            asked = asked._replace(rank=choose_rank(data.matrix, weighted, topics, asked.seed))
            why = "at which the topics are the most coherent and distinct"
        if fits_weighted:
            seen, weighting = replace(data, matrix=weighted), tfidf
            model, codes = _fit_topics(seen, asked)
        elif asked.penalty == "none":
            model, codes = _fit_plain(data, asked, shared, given, checkpoint, said)
        else:
            model = AutoNMF(asked.rank, penalty=asked.penalty, **shared)
            codes = model.fit_transform(data.matrix, **given)
            said += _how_found(model) * (model.n_components_ > max(fixed, 1))
        if data.batch is not None:
            places = np.searchsorted(model.batches_.astype(str), data.batch)
            seen = replace(data, matrix=divided(data.matrix, places, model.batch_factors_))
            said.append(f"Each of the {len(model.batches_)} batches has a factor for each feature.")
        if isinstance(model, AutoNMF):
            reliability = Reliability(model.stability_, model.rotation_, model.reliable_)
        else:
            reliability = reliability_of(model, seen.matrix, weights)
        codes, cohort = model._select(data.matrix, **given) if asked.select else (codes, None)
    rank = model.n_components_
    choices = [_why_loss(data, model.loss_, asked.loss, weights is not None)]
    if weighting is not None:
        choices = [f"Words are weighted by TF-IDF, and the loss is {_LOSS_NAMES[1]}."]
    choices += [f"The rank is {rank}, {why}.", *said]
    if fixed:
        learned = count(rank - fixed, "more part") if rank > fixed else "nothing more"
        choices.append(f"The fit holds {count(fixed, 'known part')} fixed, and learns {learned}.")
    if asked.select:
        kept = np.count_nonzero(codes, axis=1).mean()
        choices.append(f"Each sample keeps only the parts that it needs: {kept:.1f} on average.")
    warned = (str(w.message) for w in caught if issubclass(w.category, UserWarning))
    alerts = list(dict.fromkeys(map(_for_the_command, warned)))
    fitted = model, np.asarray(codes), reliability, asked.select, cohort
    return Analysis(data, seen, weighting, known, *fitted, choices, alerts)


def _for_the_command(warning: str) -> str:
    """Reword the library's advice for someone who has flags and no arguments."""
    if warning.startswith("NMF stopped"):
        return f"A start was still improving after {_MAX_ITER:,} iterations, and was stopped."
    return warning.replace(" of X, so", " of the data (counting from 0), so")
