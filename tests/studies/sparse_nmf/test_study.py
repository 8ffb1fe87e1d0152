from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.pipeline.config import read_yaml
from partwise.sparse_nmf.objective import Iterate
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.sparse_nmf.sparse_opt import sparse_opt
from partwise.studies.context import Context
from partwise.studies.sparse_nmf.errata import algorithm_1, exhaustive_search, gather_evidence
from partwise.studies.sparse_nmf.plan import plan
from partwise.studies.sparse_nmf.projection import time_projections
from partwise.studies.sparse_nmf.protocol import hoyer_scaling, spread_evenly
from partwise.studies.sparse_nmf.published import published
from partwise.studies.sparse_nmf.races import race_sparsities, race_variants, scale_up
from partwise.studies.sparse_nmf.summary import summarise

PRESETS = read_yaml(Path(__file__).parents[3] / "workflow/presets/sparse_nmf.yaml")


def toy(matrix=None):
    matrix = np.random.default_rng(0).random((20, 12)) if matrix is None else matrix
    return Context(0, {"toy": Dataset(matrix)}, {"toy": "Toy"})


def race(repeats=range(1), residual_iterations=2, sparsities=(0.5,), matrix=None):
    limits = (3, 500, residual_iterations, repeats)
    return race_sparsities(toy(matrix), "toy", 3, 2, 2, 60.0, None, list(sparsities), *limits)[
        "races"
    ]


def test_algorithm_1_needs_only_its_sign_mended():
    wrong = gather_evidence(Context(0), 20)["exhaustive"].set_index("method")["wrong"]
    assert wrong[wrong > 0].index.tolist() == ["Algorithm 1 as printed"]
    assert wrong["Algorithm 1 with the sign mended"] == 0


@pytest.mark.parametrize("draw", ["random", "standard_normal", "standard_cauchy"])
def test_sparse_opt_gives_what_algorithm_1_does(draw):
    rng = np.random.default_rng(0)
    for length in [3, 5, 9, 40, 300] * 10:
        vector, sparsity, out = getattr(rng, draw)(length), rng.random(), np.empty(length)
        sparse_opt(vector, sparsity, out)
        assert_allclose(algorithm_1(vector, sparsity, sign=1), out, atol=1e-7)
        if length < 10:
            assert_allclose(exhaustive_search(vector, sparsity), out, atol=1e-7)


def test_every_projection_gives_ssnmf_the_same_error_in_either_order():
    errors = []
    for _, rows in race(range(2)).groupby("repeat"):
        same = rows.set_index("solver").loc[["SSNMF", "SSNMF+Proj", "SSNMF (sorting)"]]
        assert same[["iterations", "passes", "projections"]].to_numpy().tolist() == [[2, 4, 12]] * 3
        assert_allclose(same["reconstruction_error"], same["reconstruction_error"].iloc[0])
        errors.append(same["reconstruction_error"].iloc[0])
    assert errors[0] != pytest.approx(errors[1])


def test_no_solver_races_twice_under_two_names():
    titles = race()["solver"].str.lower().str.replace("+", "-")
    assert titles.is_unique
    assert set(SOLVERS) <= set(titles)


def test_a_variant_that_runs_first_still_races_to_the_error_of_ssnmf():
    arguments = (toy(), "toy", 3, 6, 2, 60.0, None, [0.5], 1, range(1, 2))
    rows = race_variants(*arguments)["variants"].set_index("solver")
    assert set(rows["status"]) == {"converged"}
    assert rows.loc["SSNMF (sorting)", "iterations"] == 6
    assert rows["reconstruction_error"].idxmin() == "SSNMF+Lin (sorting)"


def test_scaling_up_counts_the_work_of_a_whole_run_on_residuals():
    scaled, whole = (
        race(residual_iterations=limit).set_index("solver").loc["NMFSC (residuals)"]
        for limit in (2, 500)
    )
    assert scaled["timed_iterations"] == 2 < whole["iterations"]
    work = ["status", "iterations", "passes", "projections", "rounds"]
    assert scaled[work].tolist() == whole[work].tolist()


def test_scaling_up_is_in_proportion_to_the_passes():
    sample = {"status": "max_iter", "iterations": 2, "passes": 10, "seconds": 0.5}
    whole = {"status": "converged", "iterations": 10, "projections": 40, "rank": 4, "seconds": 9}
    assert scale_up(sample, whole)["seconds"] == 2


def test_sparse_data_races_without_a_dense_residual():
    races = race(matrix=sp.csr_array(np.random.default_rng(0).random((20, 12))))
    assert "NMFSC (residuals)" not in set(races["solver"])
    assert "failed" not in set(races["status"])


def test_raced_sparsities_hold_both_ends():
    assert spread_evenly(PRESETS["standard"]["sparsities"], 3) == [0.3, 0.5, 0.75]
    assert spread_evenly([0.7, 0.2], 3) == [0.2, 0.7]


def test_growth_of_the_lead_needs_only_the_races():
    races = race(sparsities=(0.2, 0.8))
    races["seconds"] = np.where(races["solver"] == "NMFSC (residuals)", races["sparsity"], 1.0)
    assert summarise({"races": races})["trends"]["growth"].item() == pytest.approx(4)


def test_a_new_solver_joins_the_race_and_its_faults_show(monkeypatch):
    def diverging(problem, start):
        return (Iterate(start.codes * 10 * i, start.basis + 1, 0.0) for i in count(1))

    monkeypatch.setitem(SOLVERS, "diverging", diverging)
    row = race().set_index("solver").loc["diverging"]
    assert row["status"] == "max_iter"
    assert row["largest_rise"] > 0.5
    assert row["sparsity_gap"] > 0.1


def test_a_ratio_needs_ssnmf_to_have_finished():
    races = race()
    races["seconds"] = np.where(races["solver"] == "NMFSC", 6.0, 2.0)
    races.loc[races["solver"] == "SSNMF (sorting)", "status"] = "timeout"
    tables = {
        "races": races,
        **gather_evidence(Context(0), 2),
        **time_projections(Context(0), 1, 3, range(1)),
    }
    summary = summarise(tables)
    assert summary["speedups"]["over_ssnmf"].item() == 3
    assert pd.isna(summary["speedups"]["over_sorting"].item())
    assert summary["hoyer_misses"][["problems", "misses"]].to_numpy().tolist() == [[5, 0]]


def test_published_values_apply_only_to_the_papers_settings():
    assert published("error", "cbcl", 49, 0.5, 25, 10) == 48.33
    assert np.isnan(published("error", "cbcl", 48, 0.5, 25, 10))
    assert np.isnan(published("error", "cbcl", 49, 0.5, 30, 10))


def test_each_orl_image_is_stretched_on_its_own():
    scaled = hoyer_scaling("orl_112", np.array([[10.0, 20, 30], [0, 100, 50]]))
    assert_allclose(scaled, [[1e-8, 0.01275, 0.0255], [1e-8, 0.0255, 0.01275]])


@pytest.mark.parametrize(
    ("change", "message"),
    [({"sparsities": [1.5]}, r"\[0, 1\]"), ({"ranks": {"pie": 5}}, "constraints_dataset")],
)
def test_bad_settings_get_a_clear_error(change, message):
    with pytest.raises(UserError, match=message):
        list(plan(PRESETS["standard"] | change))
