"""Choose the search that suits the data and the request, and carry its result to all columns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partwise.auto_nmf.consensus import are_counts, search_counts
from partwise.auto_nmf.reliability import Reliability, assess, significance_under
from partwise.auto_nmf.scaling import balanced
from partwise.auto_nmf.table import Found, Table, informative_columns, table_of, table_shape
from partwise.auto_nmf.unmixing import unmix
from partwise.core.types import Array, Factors
from partwise.kernels.rows import Rows
from partwise.losses import BetaDivergence, Loss, NegativeBinomial
from partwise.nmf.blocks.base import InMemory, rows_of
from partwise.nmf.blocks.observed import Observed, some_rows, times_columns
from partwise.nmf.calibration import calibrate
from partwise.nmf.driver import Settings, factorize, fit_codes
from partwise.nmf.model import Model, beta_of
from partwise.penalties import LogSparsity, MinVolume, Penalty

_MOST_ROWS = 20_000  # of which a table is drawn, and from which its missing columns are learned
_MOST_VALUES = 20_000_000  # that those rows store
# With fewer nonzeros than this, the columns are words or genes, and not measurements in own units.
_SPARSE = 0.2
_HEAVIEST = 10.0  # times the median row's sum
_ITERATIONS = 100
_BLUR = 0.3

Report = Callable[[int], object]


class Request(NamedTuple):
    """What the user has fixed. The penalty is a name, or the user's own."""

    rank: int | None
    loss: Loss | None
    penalty: str | tuple[Penalty, ...]
    fixed: Array


class Result(NamedTuple):
    """Components of the data after each column is divided by its scale."""

    H: Array
    scales: Array
    loss: Loss
    penalties: tuple[Penalty, ...]
    reliability: Reliability


class Sample:
    """Some rows of the data, in memory, and the table that is made of them.

    ``counts`` says whether they were counts, if they have since been divided by factors.
    """

    def __init__(
        self, data: Observed, fixed: Array, rng: np.random.Generator, counts: bool | None = None
    ) -> None:
        self._counts = counts
        length, width = data.samples.shape
        n_rows = min(_MOST_ROWS, max(_MOST_VALUES * length // max(data.samples.size, 1), 2))
        self.data = some_rows(data, n_rows, rng.integers(2**31))
        rows = rows_of(self.data.samples, "AutoNMF")
        values = rows.plain.values
        self.is_sparse = int(np.count_nonzero(values)) < _SPARSE * rows.shape[0] * width
        are_whole = counts or (data.unit == 1 and not (np.floor(values) < values).any())
        n_rows, n_columns = table_shape(rows.shape, self.is_sparse or are_whole)
        rows = rows.take(np.sort(rng.permutation(rows.shape[0])[:n_rows]))
        self.columns = (
            informative_columns(rows, n_columns) if n_columns < width else np.arange(width)
        )
        table = table_of(rows, data.unit, fixed, self.columns)
        self.table = table.take(np.flatnonzero(table.X.any(axis=1)))

    @property
    def are_counts(self) -> bool:
        return are_counts(self.table) if self._counts is None else self._counts

    @property
    def is_narrowed(self) -> bool:
        return len(self.columns) < self.data.samples.shape[1]

    def widened(self, H: Array, model: Model) -> Array:
        """Return the components over all columns, for the codes that the table's columns give."""
        rows = rows_of(self.data.samples, "AutoNMF")
        narrow = rows.columns.take(self.columns).columns
        data = self.data._replace(samples=InMemory(narrow))
        W = fit_codes(data, model, H, score=False).W
        sums = W @ H.sum(axis=1)
        damping = 1 / np.maximum(sums / (_HEAVIEST * np.median(sums[sums > 0])), 1)
        turned: Rows = times_columns(rows.columns, damping)
        W = W * damping[:, None]
        H = fit_codes(self.data._replace(samples=InMemory(turned)), model, W.T, score=False).W.T
        if len(model.fixed_components) == 0:
            return np.asarray(H)
        damped = self.data._replace(samples=InMemory(turned.columns))
        settings = Settings(init="custom", max_iter=_ITERATIONS // 4, random_state=0)
        return factorize(damped, model, len(H), settings, Factors(W, H)).H


def _refitted(table: Table, found: Found, model: Model) -> tuple[Found, Loss]:
    """Fit another model, from the factors that a search has found."""
    start = found.factors
    table = Table(table.X / found.scales, table.weights, table.fixed / found.scales)
    model = model._replace(fixed_components=table.fixed)
    model = calibrate(table.observed(model), model, len(start.basis))
    W, H = table.fit(model, start, 2 * _ITERATIONS)[:2]

    def refit(rows: Array) -> Array:
        # Half of the rows are repeated, so that a penalty on the components keeps its balance.
        rows = np.tile(rows, 2)
        return table.take(rows).fit(model, Factors(W[rows], H), _ITERATIONS).H

    significance = significance_under(model.loss, table, Factors(W, H))
    return Found(Factors(W, H), found.scales, model.penalties, refit, significance), model.loss


def _search(
    sample: Sample, request: Request, rng: np.random.Generator, report: Report
) -> tuple[Found, Loss]:
    table, loss, penalty = sample.table, request.loss, request.penalty
    counts_suit = loss is None or beta_of(loss) == 1 or type(loss) is NegativeBinomial
    if counts_suit and sample.are_counts:
        found, size = search_counts(table, request.rank, not sample.is_narrowed, rng, report)
        # The other loss costs by the entry, and where most are zeros it is much the same.
        own: Loss = BetaDivergence(1) if sample.is_narrowed else NegativeBinomial(size)
        is_done = penalty in ("sparse", "none") or (
            penalty == "auto" and isinstance(found.penalties[0], LogSparsity)
        )
        if is_done and loss in (None, NegativeBinomial()):
            return found, own if loss is None else NegativeBinomial(size)
    else:
        name = penalty if penalty in ("sparse", "min-volume") else "auto"
        shares_unit = sample.is_sparse or sample.is_narrowed
        found = unmix(table, request.rank, str(name), shares_unit, rng, report)
        own = BetaDivergence(2)
        if loss in (None, own) and isinstance(penalty, str):
            return found, own
    chosen = tuple(type(one)() for one in found.penalties)
    named = {"sparse": (LogSparsity(),), "min-volume": (MinVolume(),)}
    penalties = named.get(penalty, chosen) if isinstance(penalty, str) else penalty
    if loss is not None or not isinstance(penalty, str):
        W, H = found.factors
        found = found._replace(factors=Factors(W, H * found.scales), scales=np.ones(H.shape[1]))
    return _refitted(table, found, Model(loss or own, penalties, table.fixed))


def find(sample: Sample, request: Request, rng: np.random.Generator, report: Report) -> Result:
    """Return the components, and how far to trust them."""
    found, loss = _search(sample, request, rng, report)
    n_fixed = len(request.fixed)
    reliability = assess(found, n_fixed, rng, report)
    H, scales = found.factors.basis, found.scales
    if sample.is_narrowed:
        quick = BetaDivergence(1) if type(loss) is NegativeBinomial else loss
        H = sample.widened(H * scales, Model(quick, (), request.fixed))
        scales = np.ones(H.shape[1])
    elif np.ptp(scales) == 0:
        H, scales = H * scales, np.ones(len(scales))
    H = np.vstack([request.fixed / scales, H[n_fixed:]])
    return Result(H, scales, loss, found.penalties, reliability)


def _on_all_columns(sample: Sample, model: Model, H: Array, found: Found) -> Found:
    """Refit on halves of all rows. Those of a table hold too few of each topic's documents."""
    rows = rows_of(sample.data.samples, "AutoNMF")
    W = fit_codes(sample.data, model, H, score=False).W
    # Entries near zero would hold a refit in place.
    blur = (1 - _BLUR) * np.eye(len(H)) + _BLUR / len(H)
    settings = Settings(init="custom", max_iter=_ITERATIONS // 5, tol=0, random_state=0)

    def refit(places: Array) -> Array:
        half = sample.data._replace(samples=InMemory(rows.take(places)).in_float32())
        return factorize(half, model, len(H), settings, Factors(W[places] @ blur, blur @ H)).H

    return found._replace(factors=Factors(W, H), refit=refit)


def assess_plain(
    sample: Sample, model: Model, H: Array, rng: np.random.Generator, report: Report
) -> Reliability:
    """Say how far to trust the components of a fit without a penalty."""
    table = sample.table
    whole, H = H, np.asarray(H[:, sample.columns], np.float64)
    if len(table.X) == 0:
        return Reliability(np.zeros(len(H)), np.zeros(len(H)), np.zeros(len(H), bool))
    W = fit_codes(table.observed(model), model, H, score=False).W
    scales = np.ones(H.shape[1])
    if beta_of(model.loss) == 2:
        scales = balanced(table, sample.is_sparse).columns

    def refit(rows: Array) -> Array:
        return table.take(rows).fit(model, Factors(W[rows], H), _ITERATIONS, 1e-3).H / scales

    significance = significance_under(model.loss, table, Factors(W, H))
    found = Found(Factors(W, H / scales), scales, (), refit, significance)
    if sample.is_narrowed and sample.is_sparse:
        found = _on_all_columns(sample, model, whole, found)
    return assess(found, len(table.fixed), rng, report)
