import numpy as np
import pandas as pd
import pytest
from scipy.sparse import csr_array
from scipy.special import kl_div

from partwise.core.errors import UserError
from partwise.data.build import table_dataset
from partwise.report.figures.comparison import leaders, pareto_front, which_method_when
from partwise.studies.comparison import measure, scores
from partwise.studies.comparison.methods import METHODS, Method
from partwise.studies.comparison.rank import choose_rank
from partwise.studies.context import Context


def context_of(matrix, labels=None):
    return Context(0, {"mine": table_dataset(matrix, labels)}, {"mine": "Mine"})


@pytest.mark.parametrize("container", [np.array, csr_array])
def test_errors_equal_their_dense_definitions(container):
    rng = np.random.default_rng(0)
    data, codes, basis = rng.poisson(1, (9, 7)) * 1.0, rng.random((9, 3)), rng.random((3, 7))
    basis[:, 0] = 0
    frobenius = np.linalg.norm(data - codes @ basis) / np.linalg.norm(data)
    smoothed = 0.99 * codes @ basis + 0.01 * data.mean(axis=1, keepdims=True)
    assert scores.relative_error(container(data), codes, basis) == pytest.approx(frobenius)
    assert scores.divergence_per_unit(container(data), codes, basis) == pytest.approx(
        kl_div(data, smoothed).sum() / data.sum()
    )


def test_stability_ignores_order_and_scale():
    parts = np.eye(4)
    assert scores.stabilities([parts[:2], 3 * parts[1::-1], parts[2:]]) == [0.5, 0.5, 0]


def test_held_out_error_finds_a_planted_rank():
    rng = np.random.default_rng(0)
    rates = rng.gamma(0.5, 4, (300, 4)) @ rng.gamma(0.5, 2, (4, 40))
    data = np.abs(rates + rng.normal(0, 1, rates.shape))
    curve = choose_rank(context_of(data), [2, 3, 4, 8, 16, 32], 0.2)["ranks"]
    assert list(curve.loc[curve["chosen"], "rank"]) == [4]


def test_a_method_that_fails_or_does_not_suit_costs_no_other_result(monkeypatch):
    class Broken:
        def fit_transform(self, data):
            raise RuntimeError("no luck")

    methods = {"Broken": Method(lambda task, seed: Broken())}
    monkeypatch.setattr(
        measure, "METHODS", methods | {k: METHODS[k] for k in ("KLNMF", "Truncated SVD")}
    )
    data = np.random.default_rng(0).random((20, 3))
    result = measure.compare(context_of(data, np.arange(20) % 2), 4, True, 2, 0.2)
    runs = result["scores"].groupby("method").first()
    assert list(runs.loc["Broken", ["status", "error"]]) == ["failed", "RuntimeError: no luck"]
    assert runs.loc["KLNMF", "frobenius"] < 0.1
    assert list(result["skipped"]["method"]) == ["Truncated SVD"]
    assert result["factors/KLNMF/codes"].shape == (20, 4)


def test_too_little_data_is_refused():
    with pytest.raises(UserError, match="Mine is too small"):
        measure.compare(context_of(np.eye(9, 3)), 2, False, 1, 0.2)


def test_the_pareto_front_leaves_out_what_is_slower_and_worse():
    seconds, quality = (pd.Series(v, list("abcd")) for v in ([1, 2, 3, 1], [5, 4, 6, 3]))
    assert pareto_front(seconds, quality) == ["a", "c"]


def test_leaders_are_tied_when_their_spreads_overlap():
    table = pd.DataFrame({"method": list("aabbcc"), "nearest": [0.5, 0.6, 0.8, 0.9, 0.7, 0.82]})
    assert leaders(table, "nearest") == ["b", "c"]


@pytest.mark.parametrize(
    ("values", "advice"),
    [
        ([1, 1, 1, 1, 0.995], "Any"),
        ([1, 1, 0.5, 1, 1], "Any but c"),
        ([0.5, 1, 1, 1, 0.5], "b, c or d"),
        ([0.9, 1, 0.9, 0.9, 0.9], "b"),
    ],
)
def test_a_tie_names_no_winner(values, advice):
    table = pd.DataFrame({"dataset": "x", "repeat": 0, "method": list("abcde"), "nearest": values})
    assert f"<td>{advice}</td>" in which_method_when(table)
