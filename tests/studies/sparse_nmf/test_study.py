from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from partwise.core.errors import UserError
from partwise.data.dataset import Dataset
from partwise.pipeline.config import read_yaml
from partwise.sparse_nmf.objective import Iterate
from partwise.sparse_nmf.solvers import SOLVERS
from partwise.studies.context import Context
from partwise.studies.sparse_nmf.errata import gather_evidence
from partwise.studies.sparse_nmf.plan import plan
from partwise.studies.sparse_nmf.projection import time_projections
from partwise.studies.sparse_nmf.protocol import hoyer_scaling
from partwise.studies.sparse_nmf.published import published
from partwise.studies.sparse_nmf.races import race_sparsities
from partwise.studies.sparse_nmf.summary import summarise

PRESETS = read_yaml(Path(__file__).parents[3] / "workflow/presets/sparse_nmf.yaml")


def race():
    context = Context(
        0, {"toy": Dataset(np.random.default_rng(0).random((20, 12)))}, {"toy": "Toy"}
    )
    return race_sparsities(context, "toy", 3, 2, 2, 5.0, None, [0.5], 1)["races"]


def test_algorithm_1_needs_both_corrections():
    wrong = gather_evidence(Context(0), 20)["exhaustive"].set_index("method")["wrong"]
    assert wrong[wrong > 0].index.tolist() == [
        "Algorithm 1 as printed",
        "With the objective corrected",
        "With the sign check added",
    ]


def test_every_projection_gives_ssnmf_the_same_error():
    races = race().set_index("solver").loc[["SSNMF", "SSNMF+Proj", "SSNMF (sorting)"]]
    assert races["iterations"].tolist() == [2, 2, 2]
    assert_allclose(races["reconstruction_error"], races["reconstruction_error"].iloc[0])


def test_a_new_solver_joins_the_race_and_its_faults_show(monkeypatch):
    def diverging(problem, start, inner_iter, rng):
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
        **time_projections(Context(0), 1, 3),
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
