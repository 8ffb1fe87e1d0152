import numpy as np
import pytest

from partwise.data.embedded import make_planted_topics
from partwise.poisson_coding.solvers import SOLVERS, Solver
from partwise.studies.context import Context
from partwise.studies.poisson_coding.clustering import cluster
from partwise.studies.poisson_coding.protocol import Corpus
from partwise.studies.poisson_coding.timing import against_scikit_learn

CASE = {"dataset": "topics", "weighting": "tfidf", "atoms": 12}
PROTOCOL = {"max_iter": 5, "tolerance": 1e-6, "class_counts": [2, 4], "restarts": 1}
PROTOCOL |= {"dictionaries": 2, "subsets": 1}
PROTOCOL |= {"tuning_share": 0.25, "tuning_values": 2, "tuning_subsets": 1}


@pytest.fixture
def context():
    return Context(0, {"topics": make_planted_topics(100, 80, 5, 0)}, {"topics": "Topics"})


def test_tuning_sees_neither_the_reported_documents_nor_their_subsets(context):
    corpus = Corpus(context, CASE, PROTOCOL)
    held, reported = (
        {x.tobytes() for x in d.toarray()} for d, _ in (corpus.held_out, corpus.reported)
    )
    assert (len(held), len(reported), len(held & reported)) == (20, 60, 0)
    subsets = corpus.subsets(2, 4)
    assert set(corpus.subsets(2, 20, avoid=subsets)).isdisjoint(subsets)
    assert corpus.subsets(4, 1, avoid=corpus.subsets(4, 1)) == []


def test_a_new_solver_joins_the_study_and_its_failure_costs_no_other_result(context, monkeypatch):
    def broken(documents, dictionary, settings):
        raise RuntimeError("no luck")

    monkeypatch.setitem(SOLVERS, "new", Solver(broken, "alpha", (0.1, 1)))
    result = cluster(context, CASE, PROTOCOL, "paper", [2], baseline=True)
    scores, codes = result["clustering"], result["codes"].set_index("method")
    assert list(codes.loc["NEW", "status"]) == ["failed"] * 2
    assert list(scores["accuracy"].isna()) == list(scores["method"] == "NEW")
    assert list(scores.loc[scores["method"] == "TF-IDF", "repeat"]) == [0, 1]


def test_scikit_learn_solves_the_same_problem_in_the_benchmark(context):
    table = against_scikit_learn(context, CASE, PROTOCOL, 30, 5, 1)["benchmark"]
    assert np.nanmax(table["difference_from_pr"]) < 1e-6
