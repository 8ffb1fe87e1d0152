"""The scikit-learn estimator ``NMFCV``."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.utils import check_random_state
from tqdm import tqdm

from partwise.core.checks import check_integer
from partwise.core.errors import warn
from partwise.core.types import Array, Factors
from partwise.nmf.arguments import check_rank, check_settings
from partwise.nmf.base import BaseNMF
from partwise.nmf.blocks.base import is_lazy, refuse_lazy
from partwise.nmf.blocks.observed import Observed
from partwise.nmf.calibration import calibrate
from partwise.nmf.driver import Settings, factorize
from partwise.nmf.held_out import Folds
from partwise.nmf.initialization import mean_model
from partwise.nmf.model import Model

_DEFAULT_RANKS = (*range(1, 13), 14, 16, 18, 20, 25, 30, 40, 50, 64, 80, 100)
# A component can grow without bound on the entries that a fit does not see. A fold whose loss is
# this many times the least so far is therefore fitted again, with those entries anchored lightly at
# the best prediction of a lower rank. The first fit has no anchor, since on data with little noise
# it would spend components on that.
_DIVERGED = 1.2
_PATIENCE = 3
# An excess below this share of the simplest model's loss is the solver's doing, not the rank's.
_NEGLIGIBLE = 1e-6


def held_out_losses(
    data: Observed,
    model: Model,
    ranks: list[int],
    settings: Settings,
    n_folds: int,
    is_patient: bool,
) -> Array:
    """Return the loss of each rank, fold and row.

    If ``is_patient``, stop once several ranks in a row have not bettered the best.
    """
    folds = Folds(data, n_folds, check_random_state(settings.random_state))
    quiet = replace(settings, verbose=False, n_init=1)
    guesses = [folds.without(fold).samples.total(mean_model) for fold in range(n_folds)]

    def scored(rank: int, fold: int, training: Observed) -> tuple[Array, Factors]:
        fit = factorize(training, model, rank, quiet)
        prediction = folds.prediction(fold, model.loss, fit.W, fit.H)
        return folds.losses(fold, model.loss, prediction), prediction

    found: list[list[Array]] = []
    bar = tqdm(total=len(ranks) * n_folds, desc="NMFCV", unit="fit", disable=not settings.verbose)
    with bar:
        for rank in ranks:
            bar.set_postfix_str(f"rank {rank}")
            own = []
            for fold in range(n_folds):
                own.append(scored(rank, fold, folds.without(fold)))
                bar.update()
            sums = np.sum([*found, [losses for losses, _ in own]], axis=2)
            for fold in range(n_folds):
                if sums[-1, fold] > _DIVERGED * sums.min():
                    again = scored(rank, fold, folds.anchored(fold, guesses[fold]))
                    own[fold] = min(own[fold], again, key=lambda result: result[0].sum())
                losses, prediction = own[fold]
                if losses.sum() < sums[:-1, fold].min(initial=np.inf):
                    guesses[fold] = prediction
            found.append([losses for losses, _ in own])
            if is_patient and len(found) - 1 - np.argmin(np.sum(found, axis=(1, 2))) >= _PATIENCE:
                break
        bar.total = bar.n
    return np.array(found)


def _standard_errors(losses: Array) -> Array:
    """Return for each rank the larger of two errors of its mean: over the folds, and the rows."""
    parts = [part for part in (losses.sum(axis=2), losses.sum(axis=1)) if part.shape[1] > 1]
    errors = [part.std(axis=1, ddof=1) * np.sqrt(part.shape[1]) for part in parts]
    return np.asarray(np.max(errors, axis=0) / losses.shape[1])


def compare_ranks(ranks: list[int], losses: Array) -> dict[str, Any]:
    """Return each rank's mean loss over the folds, and its excess over the best with an error.

    No error exceeds that of the best rank's own loss, or one diverged fold would excuse itself.
    """
    by_fold, folds = losses.sum(axis=2), losses.shape[1]
    best = losses[[by_fold.sum(axis=1).argmin()]]
    excess = losses - best
    errors = np.minimum(_standard_errors(excess), _standard_errors(best))
    return {
        "n_components": np.array(ranks[: len(losses)]),
        "mean_test_loss": by_fold.mean(axis=1),
        "std_test_loss": by_fold.std(axis=1),
        "excess_loss": excess.sum(axis=(1, 2)) / folds,
        "excess_error": np.maximum(errors, _NEGLIGIBLE * by_fold[0].mean()),
        **{f"split{fold}_test_loss": by_fold[:, fold] for fold in range(folds)},
    }


def choose_ranks(results: dict[str, Any]) -> tuple[int, Array]:
    """Return the least rank within one standard error of the best, and all those within two."""
    tried, excess, error = (results[k] for k in ("n_components", "excess_loss", "excess_error"))
    return int(tried[excess <= error][0]), tried[excess <= 2 * error]


class NMFCV(BaseNMF):
    """`NMF` that chooses its rank by the loss on held-out entries, and then fits all of X.

    It takes the least rank whose held-out loss is within one standard error of the best.

    Parameters
    ----------
    ranks : iterable of int, optional
        The ranks to try, fixed components included. By default they rise from the least possible
        towards 100, until three in a row have not bettered the best.
    cv : int, default=5
        The number of folds of entries, at least 3. Each rank is fitted once for each.
    init, solver, beta_loss, tol, max_iter, alpha_W, alpha_H, l1_ratio, shuffle, random_state, \
            verbose, missing, fixed_components, n_init, normalize, loss, penalty, negative
        As for `NMF`. ``n_init`` applies to the last fit alone, and ``init`` cannot be "custom".

    Attributes
    ----------
    n_components_ : int
        The chosen rank.
    plausible_ranks_ : ndarray of int
        The ranks whose held-out loss is within two standard errors of the best.
    cv_results_ : dict of ndarray
        For each rank tried: ``n_components``; ``mean_test_loss``, ``std_test_loss`` and
        ``split0_test_loss`` and so on; and ``excess_loss`` over the best, with its standard error
        ``excess_error``.
    components_, reconstruction_err_, loss_, ridge_, n_iter_, loss_curve_, stability_
        As for `NMF`.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = rng.poisson(5 * rng.exponential(size=(60, 3)) @ rng.exponential(size=(3, 40)))
    >>> NMFCV(beta_loss="kullback-leibler", random_state=0).fit(X).n_components_
    3
    """

    def __init__(
        self,
        ranks: Iterable[int] | None = None,
        *,
        cv: int = 5,
        init: str | None = None,
        solver: str = "auto",
        beta_loss: str | float = "frobenius",
        tol: float = 1e-4,
        max_iter: int = 200,
        alpha_W: float = 0.0,
        alpha_H: float | str = "same",
        l1_ratio: float = 0.0,
        shuffle: bool = False,
        random_state: Any = None,
        verbose: int = 0,
        missing: str = "error",
        fixed_components: Any = None,
        n_init: int = 1,
        normalize: bool = False,
        loss: Any = None,
        penalty: Any = None,
        negative: str = "error",
    ) -> None:
        self.ranks = ranks
        self.cv = cv
        self.init = init
        self.solver = solver
        self.beta_loss = beta_loss
        self.tol = tol
        self.max_iter = max_iter
        self.alpha_W = alpha_W
        self.alpha_H = alpha_H
        self.l1_ratio = l1_ratio
        self.shuffle = shuffle
        self.random_state = random_state
        self.verbose = verbose
        self.missing = missing
        self.fixed_components = fixed_components
        self.n_init = n_init
        self.normalize = normalize
        self.loss = loss
        self.penalty = penalty
        self.negative = negative

    def fit(self, X: Any, y: Any = None, weights: Any = None) -> Self:
        """Choose the rank and learn the components.

        Parameters
        ----------
        X, y, weights
            As for ``fit_transform``.

        Returns
        -------
        self
        """
        self.fit_transform(X, weights=weights)
        return self

    def fit_transform(self, X: Any, y: Any = None, weights: Any = None) -> Array:
        """Choose the rank, learn the components, and return the codes of ``X``.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_samples, n_features)
        y : ignored
        weights : array-like or sparse matrix, optional
            As for `NMF`.

        Returns
        -------
        codes : ndarray of shape (n_samples, n_components)
        """
        folds = check_integer("cv", self.cv, minimum=3)
        if is_lazy(X):
            refuse_lazy("NMFCV")
        settings = check_settings(self)
        if settings.init == "custom":
            raise ValueError("init='custom' is for one rank. Use NMF, or another init.")
        data, model = self._read(X, weights)
        shape = data.samples.shape
        n_fixed = len(model.fixed_components)
        limit = max(min(shape) - 1, n_fixed, 1)
        ranks = [check_rank(r, model, settings.init, shape) for r in self._ranks(n_fixed, limit)]
        self._check_objects(data, model, ranks[-1])
        # Held-out losses compare only under one loss, so its parameters come from a middle rank.
        common = calibrate(data, model, ranks[len(ranks) // 2])
        losses = held_out_losses(data, common, ranks, settings, folds, self.ranks is None)
        results = compare_ranks(ranks, losses)
        rank, plausible = choose_ranks(results)
        codes = self._fit(X, data, model, rank, replace(settings, verbose=False))
        self.cv_results_ = results
        self.plausible_ranks_ = plausible
        if len(ranks) > 1 and rank == ranks[-1] < limit:
            message = f"The best rank is {rank}, the largest that was tried. Add larger ranks."
            warn(message)
        return codes

    def _ranks(self, fixed: int, limit: int) -> list[int]:
        if self.ranks is None:
            return [fixed + r for r in (0, *_DEFAULT_RANKS) if 0 < fixed + r <= limit]
        ranks = list(self.ranks) if isinstance(self.ranks, Iterable) else []
        if not ranks:
            raise ValueError(f"ranks must list some ranks, as range(1, 11); got {self.ranks!r}.")
        return sorted({check_integer("each of ranks", rank) for rank in ranks})
