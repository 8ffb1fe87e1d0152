"""Search for the components of counts: add, split, drop and merge them, and pool the results."""

from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from partwise.auto_nmf.counts import CountModel
from partwise.auto_nmf.reliability import SIGNIFICANT
from partwise.auto_nmf.table import unit_rows
from partwise.core.types import Array, Factors

# A component costs this much for each feature and each sample. Tuned with the model's constants.
_PRICE_PER_FEATURE = 1.5
_PRICE_PER_SAMPLE = 0.2
_PROMISING = 1.0  # A move that is within so many prices after a short refit gets a long one.
_MUCH_LESS = 0.8  # noise size than was assumed
_NEW_SHARE = 0.05
_SAME = 0.98  # the cosine above which two searches have found the same component

Move = Callable[[Factors], Factors]


class Effort(NamedTuple):
    """How hard to search. A long refit has twice the iterations of a short one."""

    n_searches: int
    n_moves: int
    patience: int  # failures in a row that end a search
    n_iterations: int
    n_offers: int  # of components, when the results are pooled


class Search:
    """One search. It makes ``rank`` components, or with None as many as pay their price."""

    def __init__(
        self,
        model: CountModel,
        rank: int | None,
        most: int,
        rng: np.random.Generator,
        effort: Effort,
    ) -> None:
        self._effort = effort
        self._short = effort.n_iterations
        self.model = model
        self._rank = rank
        self._rng = rng
        self._n_fixed = len(model.table.fixed)
        self._least = rank or max(self._n_fixed, 1)
        self._most = rank or most
        length, width = model.table.X.shape
        self._price = _PRICE_PER_FEATURE * width + _PRICE_PER_SAMPLE * length

    def cost(self, factors: Factors) -> float:
        return self.model.objective(factors) + self._price * len(factors.basis)

    def _one_of_best(self, scores: Array) -> int:
        """Draw the place of a high score: the highest a third of the time, and so on down."""
        return int(np.argsort(-scores)[(self._rng.geometric(1 / 3) - 1) % len(scores)])

    def _with(self, factors: Factors, component: Array) -> Factors:
        codes = np.hstack([factors.codes, _NEW_SHARE * self.model.totals])
        return Factors(codes, np.vstack([factors.basis, component / component.sum()]))

    def add(self, factors: Factors) -> Factors:
        """Add what the fit of a badly fitted sample leaves out."""
        losses = self.model.row_losses(factors)
        odds = np.maximum(losses - np.median(losses), 0) ** 2 + 1e-12
        row = self._rng.choice(len(odds), p=odds / odds.sum())
        means = factors.codes[row] @ factors.basis
        return self._with(
            factors, np.maximum(self.model.table.X[row] - means, 0) + means / 20 + 1e-6
        )

    def split(self, factors: Factors) -> Factors:
        """Divide a component's samples in two, along the main direction of their residuals."""
        W, H = factors
        if len(H) == self._n_fixed:
            return self.add(factors)
        means = self.model.means(factors)
        residuals = (self.model.table.X - means) * np.sqrt(self.model.precisions(means))
        shares = W / self.model.totals
        loads = np.sqrt(shares[:, self._n_fixed :].sum(axis=0, dtype=np.float64))
        k = self._n_fixed + self._rng.choice(len(loads), p=loads / loads.sum())
        residuals *= np.outer(W[:, k], H[k]) / means
        sides = self._rng.standard_normal(len(W), np.float32)
        for _ in range(8):
            sides = residuals @ (sides @ residuals)
            sides /= abs(sides).max() or 1
        codes = np.column_stack([W, W[:, k] * np.where(sides > 0, 0.9, 0.1)])
        codes[:, k] -= codes[:, -1]
        return Factors(codes, np.vstack([H, H[k]]))

    def _without(self, factors: Factors, k: int) -> Factors:
        W, H = factors
        others = np.delete(H, k, axis=0)
        roots = np.sqrt(H.mean(axis=0) + H[k] + 1e-12)
        mixture = nnls((others / roots).T, H[k] / roots, maxiter=100 * len(H))[0] + 1e-6
        return Factors(np.delete(W, k, axis=1) + np.outer(W[:, k], mixture / mixture.sum()), others)

    def drop(self, factors: Factors) -> Factors:
        """Hand a component that stands out little to those that explain it best."""
        weakness = -self.model.significance(factors)[self._n_fixed :]
        return self._without(factors, self._n_fixed + self._one_of_best(weakness))

    def merge(self, factors: Factors) -> Factors:
        """Join two components that are alike, or that are in the same samples."""
        W, H = factors
        first, second = np.triu_indices(len(H) - self._n_fixed, 1)
        if len(first) == 0:
            return self.drop(factors)
        rows = unit_rows(H if self._rng.random() < 0.5 else (W / self.model.totals).T)[
            self._n_fixed :
        ]
        pair = self._one_of_best((rows @ rows.T)[first, second])
        both = self._n_fixed + np.array([first[pair], second[pair]])
        joined = W[:, both].sum(axis=0) @ H[both]
        codes = np.column_stack([np.delete(W, both, axis=1), W[:, both].sum(axis=1)])
        return Factors(codes, np.vstack([np.delete(H, both, axis=0), joined / joined.sum()]))

    def first(self) -> Factors:
        """Return the fixed components or the mean sample, with as many more as the rank needs."""
        X, _, fixed = self.model.table
        H = fixed if len(fixed) else (X.sum(axis=0, keepdims=True) + 1) / (X.sum() + X.shape[1])
        factors = self.model.refit(
            Factors(self.model.totals / len(H) * np.ones(len(H)), H), self._short
        )
        moves = cycle([self.split, self.add])
        while len(factors.basis) < self._least:
            factors = self.model.refit(next(moves)(factors), self._short)
        return factors

    def _settle(self, factors: Factors) -> tuple[Factors, float]:
        """Refit the factors. Return also their cost after a short refit."""
        short = self.model.refit(factors, self._short)
        return self.model.refit(short, 2 * self._short, revive=False), self.cost(short)

    def _tried(self, trial: Factors, best: Factors, short_cost: float) -> Factors | None:
        """Return the refitted trial if it is better than the best."""
        trial = self.model.refit(trial, self._short)
        if self.cost(trial) > short_cost + _PROMISING * self._price:
            return None
        trial = self.model.refit(trial, 2 * self._short, revive=False)
        if self.cost(trial) >= self.cost(best) - 0.02 * self._price:
            return None
        has_grown = len(trial.basis) > len(best.basis)
        return None if has_grown and self._made_of_noise(trial) is not None else trial

    def _made_of_noise(self, factors: Factors) -> int | None:
        """Return the learned component that stands out least, if noise could have made it."""
        significance = self.model.resized(factors).significance(factors)[self._n_fixed :]
        return (
            self._n_fixed + int(significance.argmin()) if significance.min() < SIGNIFICANT else None
        )

    def prune(self, factors: Factors) -> Factors:
        """Drop the components that noise could have made."""
        while len(factors.basis) > self._least and (k := self._made_of_noise(factors)) is not None:
            factors = self._settle(self._without(factors, k))[0]
        return factors

    def _exchange(self, grow: Move, shrink: Move) -> Move:
        return lambda factors: shrink(self.model.refit(grow(factors), self._short))

    def run(self, report: Callable[[int], object]) -> Factors:
        """Search as if there were little noise, since what few components miss is not noise.

        If the result shows more, go on under that.
        """
        best = self._climb(self.first(), self._effort.n_moves, report)
        resized = self.model.resized(best)
        if resized.size < _MUCH_LESS * self.model.size:
            self.model = resized
            best = self._climb(best, self._effort.n_moves // 2, report)
        return best

    def _climb(self, start: Factors, n_moves: int, report: Callable[[int], object]) -> Factors:
        """Try moves in turn, and one that adds again for as long as it succeeds."""
        moves: list[tuple[Move, int]] = [(self.add, 1), (self.split, 1), (self.drop, -1)]
        moves += [(self.add, 1), (self.split, 1), (self.merge, -1)]
        if self._rank:
            pairs = [(a, b) for a in (self.add, self.split) for b in (self.drop, self.merge)]
            moves = [(self._exchange(*pair), 0) for pair in pairs]
        best, short_cost = self._settle(start)
        turn = n_failed = 0
        for _ in range(n_moves):
            move, change = moves[turn % len(moves)]
            is_allowed = self._least <= len(best.basis) + change <= self._most
            trial = self._tried(move(best), best, short_cost) if is_allowed else None
            if trial is not None:
                best, short_cost = self._settle(trial)
            n_failed = n_failed + 1 if trial is None else 0
            turn += trial is None or change < 1
            report(len(best.basis))
            if n_failed == self._effort.patience:
                break
        return best

    def pool(self, found: list[Factors]) -> Factors:
        """Offer the best of several results each component that only the others have."""
        best, short_cost = self._settle(min(found, key=self.cost))
        offered = best.basis
        most = len(offered) + self._effort.n_offers
        for component in np.vstack([factors.basis[self._n_fixed :] for factors in found]):
            if (
                len(offered) == most
                or (unit_rows(offered) @ unit_rows(component[None]).T).max() > _SAME
            ):
                continue
            offered = np.vstack([offered, component])
            wider = self.model.refit(self._with(best, component), self._short)
            weakest = self._n_fixed + int(self.model.significance(wider)[self._n_fixed :].argmin())
            for trial in [wider] * (len(best.basis) < self._most) + [self._without(wider, weakest)]:
                if (better := self._tried(trial, best, short_cost)) is not None:
                    best, short_cost = self._settle(better)
                    break
        return best
