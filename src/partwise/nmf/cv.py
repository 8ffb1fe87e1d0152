"""The scikit-learn estimator ``NMFCV``."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

from partwise.core.checks import check_integer
from partwise.core.types import Array
from partwise.nmf.base import BaseNMF
from partwise.nmf.blocks import is_lazy, refuse_lazy
from partwise.nmf.held_out import choose_ranks, compare_ranks, held_out_losses
from partwise.nmf.options import check_rank

_DEFAULT_RANKS = (*range(1, 13), 14, 16, 18, 20, 25, 30, 40, 50, 64, 80, 100)


class NMFCV(BaseNMF):
    """`NMF` that chooses its rank by the loss on held-out entries, and then fits all of X.

    It takes the least rank whose held-out loss is within one standard error of the best.

    Parameters
    ----------
    ranks : iterable of int, optional
        The ranks to try, fixed parts included. By default they rise from the least possible towards
        100, until three in a row have not bettered the best.
    cv : int, default=5
        The number of folds of entries, at least 3. Each rank is fitted once for each.
    init, solver, beta_loss, tol, max_iter, alpha_W, alpha_H, l1_ratio, shuffle, random_state, \
            verbose, missing, fixed_components, n_init, normalize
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
    components_, reconstruction_err_, n_iter_, loss_curve_, stability_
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

    def fit(self, X: Any, y: Any = None, weights: Any = None) -> Self:
        """Choose the rank and learn the components. ``weights`` are as for `NMF`."""
        self.fit_transform(X, weights=weights)
        return self

    def fit_transform(self, X: Any, y: Any = None, weights: Any = None) -> Array:
        """Run ``fit``, and return the codes of ``X``."""
        folds = check_integer("cv", self.cv, minimum=3)
        if is_lazy(X):
            refuse_lazy("NMFCV")
        observed, known, options = self._read(X, weights)
        if options.init == "custom":
            raise ValueError("init='custom' is a start for one rank. Use NMF, or another init.")
        shape = observed.samples.shape
        limit = max(min(shape) - 1, len(known), 1)
        ranks = [check_rank(r, known, options.init, shape) for r in self._ranks(len(known), limit)]
        losses = held_out_losses(observed, ranks, known, options, folds, self.ranks is None)
        results = compare_ranks(ranks, losses)
        rank, plausible = choose_ranks(results)
        codes = self._fit(X, observed, rank, known, replace(options, verbose=False))
        self.cv_results_, self.plausible_ranks_ = results, plausible
        if len(ranks) > 1 and rank == ranks[-1] < limit:
            message = f"The best rank is {rank}, the largest that was tried. Add larger ranks."
            warnings.warn(message, stacklevel=2)
        return codes

    def _ranks(self, fixed: int, limit: int) -> list[int]:
        if self.ranks is None:
            return [fixed + r for r in (0, *_DEFAULT_RANKS) if 0 < fixed + r <= limit]
        ranks = list(self.ranks) if isinstance(self.ranks, Iterable) else []
        if not ranks:
            raise ValueError(f"ranks must list some ranks, as range(1, 11); got {self.ranks!r}.")
        return sorted({check_integer("each of ranks", rank) for rank in ranks})
