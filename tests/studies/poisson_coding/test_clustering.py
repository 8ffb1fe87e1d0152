import numpy as np
import pandas as pd
import pytest

from partwise.data.embedded import make_planted_topics
from partwise.poisson_coding.solvers import SOLVERS, Solver
from partwise.studies.context import Context
from partwise.studies.poisson_coding.clustering import centred_cosines, cluster
from partwise.studies.poisson_coding.protocol import SCALINGS, UNIT, UNSCALED, Corpus, Draw, methods
from partwise.studies.poisson_coding.rounds import count
from partwise.studies.poisson_coding.timing import against_scikit_learn, coding_times
from partwise.studies.poisson_coding.tuning import chosen, tune

CASE = {"dataset": "topics", "weighting": "tfidf", "atoms": 12}
PROTOCOL = {"max_iter": 5, "tolerance": 1e-6, "class_counts": [2, 4], "restarts": 1}
PROTOCOL |= {"tuning_share": 0.25, "patient_max_iter": 50}


@pytest.fixture
def context():
    return Context(0, {"topics": make_planted_topics(100, 80, 5, 0)}, {"topics": "Topics"})


@pytest.fixture
def corpus(context):
    return Corpus(context, CASE, PROTOCOL)


def tuned(context, monkeypatch):
    result = tune(context, CASE, PROTOCOL, values=2, dictionaries=1, documents=20, subsets=1)
    monkeypatch.setattr(context, "result", lambda job: result)
    return result["tuning"]


def clustered(context, repeats):
    return cluster(context, repeats, CASE, PROTOCOL, "tuning", "paper", [2], 40, 1)


def rows_of(matrix):
    return {row.tobytes() for row in matrix.toarray()}


def test_tuning_does_not_see_the_reported_documents(corpus):
    held, reported = rows_of(corpus.held_out.matrix), rows_of(corpus.reported.matrix)
    assert (len(held), len(reported), len(held & reported)) == (20, 60, 0)


def test_each_repeat_draws_its_own_documents_and_dictionary(corpus):
    first, second = (Draw(corpus, corpus.reported, 20, repeat) for repeat in range(2))
    assert list(np.unique(first.labels, return_counts=True)[1]) == [5] * 4
    assert rows_of(first.documents) != rows_of(second.documents)
    assert rows_of(first.dictionary.atoms) != rows_of(second.dictionary.atoms)


def test_each_repeat_has_its_own_seed_of_k_means(corpus):
    noise = np.random.default_rng(0).random((60, 8))
    draws = [Draw(corpus, corpus.reported, 60, repeat) for repeat in (0, 0, 1)]
    first, again, second = (next(draw.scores(noise, UNIT, [4], 1))["nmi"] for draw in draws)
    assert first == again != second


@pytest.mark.parametrize("size", [1.0, 1e30])
def test_only_unscaled_codes_are_clustered_by_their_length(corpus, size):
    draw = Draw(corpus, corpus.reported, 60, 0)
    lengths = size * (1.0 + draw.labels[:, None])
    unscaled, unit = (next(draw.scores(lengths, s, [4], 1))["accuracy"] for s in (UNSCALED, UNIT))
    assert (unscaled, unit) == (1, 0.25)


def test_each_scaling_gets_the_value_that_scores_best_under_it(context, monkeypatch):
    table = tuned(context, monkeypatch)
    scores = table.set_index(["method", "scaling", "value"])["score"].sort_index()
    picks = [(c.method, s, c.strength) for c in chosen(table) for s in c.scalings]
    assert len(picks) == len(SCALINGS) * len(methods())
    assert all(scores[pick] == scores[pick[:2]].max() for pick in picks)


def test_later_repeats_do_not_depend_on_the_process_or_on_who_else_runs(context, monkeypatch):
    tuned(context, monkeypatch)
    whole = clustered(context, range(2))["clustering"]
    monkeypatch.setattr(context, "wants", lambda name: name in ("SCPR", "TF-IDF"))
    expected = whole.query("repeat == 1 and method in ('SCPR', 'TF-IDF')").reset_index(drop=True)
    pd.testing.assert_frame_equal(clustered(context, range(1, 2))["clustering"], expected)


def test_a_new_solver_joins_the_study_and_its_failure_costs_no_other_result(context, monkeypatch):
    def broken(documents, dictionary, settings):
        raise RuntimeError("no luck")

    monkeypatch.setitem(SOLVERS, "new", Solver(broken, "alpha", (0.1, 1)))
    tuned(context, monkeypatch)
    result = clustered(context, range(1))
    scores = result["clustering"]
    assert list(scores["accuracy"].isna()) == list(scores["method"] == "NEW")
    times = coding_times(context, range(1), CASE, PROTOCOL, "tuning", 20)["timing"]
    for table in (result["codes"], times):
        assert set(table.loc[table["status"] == "failed", "method"]) == {"NEW"}


def test_only_the_capped_twins_stop_where_the_other_solvers_do(corpus):
    draw = Draw(corpus, corpus.reported, 20, 0)
    for method in ("PR", "SCPR"):
        free, capped = (draw.code(name, 0.5).state for name in (method, f"{method} (capped)"))
        assert capped.iterations.max() == PROTOCOL["max_iter"] < free.iterations.max()


def test_rounds_are_counted_at_the_sparsity_that_tuning_chose(context, monkeypatch):
    picks = {(c.strength, s) for c in chosen(tuned(context, monkeypatch)) for s in c.scalings}
    table = count(context, range(1), CASE, PROTOCOL, "tuning", 20)["rounds"]
    assert set(table["scaling"]) == set(SCALINGS)
    assert set(zip(table["sparsity"], table["scaling"], strict=True)) <= picks
    assert table["mean_rounds"].between(1, table["most_rounds"]).all()
    assert (table["most_rounds"] <= CASE["atoms"]).all()


def test_centred_cosines_ignore_lengths_and_add_up_to_zero():
    found = centred_cosines(np.array([[6.0, 8.0]]), np.array([[2.0, 0.0], [0.0, 5.0]]))
    np.testing.assert_allclose(found, [[-0.1, 0.1]])


def test_scikit_learn_solves_the_same_problem_in_the_benchmark(context):
    table = against_scikit_learn(context, CASE, PROTOCOL, 30, 5, 1)["benchmark"]
    assert np.nanmax(table["difference_from_pr"]) < 1e-6
