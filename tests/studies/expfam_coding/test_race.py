import numpy as np
import pytest

from partwise.data.embedded import make_planted_topics, read_breast_cancer
from partwise.expfam_coding import problem
from partwise.expfam_coding.encode import Coding
from partwise.expfam_coding.families import BERNOULLI
from partwise.studies.context import Context
from partwise.studies.expfam_coding import activations, logistic, race
from partwise.studies.results import save_result

RULES = {"accuracy": 1e-6, "max_seconds": np.inf}


def hand_on(context, job, result, folder):
    context.needs[job] = folder / f"{job}.npz"
    save_result(context.needs[job], result, {})


def test_every_solver_and_liblinear_reach_the_same_logistic_optimum(tmp_path):
    context = Context(0, {"cancer": read_breast_cancer()}, {"cancer": "Cancer"})
    chosen = logistic.choose(context, folds=3, penalties=4)
    assert chosen["penalties"]["cv_error"].item() < 0.05
    hand_on(context, "penalties", chosen, tmp_path)
    runs = logistic.run(context, benchmark_repeats=1, **RULES)["logistic"]
    assert {*race.NAMES.values(), "liblinear"} <= set(runs["solver"])
    assert set(runs["status"]) == {"converged"}
    assert runs["gap"].between(-1e-12, 1.001e-6).all()


def test_coding_problems_have_the_nonzeros_asked_for(tmp_path):
    context = Context(0, {"articles": make_planted_topics(200, 80, 4, seed=0)})
    sizes = {"words": 40, "atoms": 20, "nonzeros": 5, "batch_size": 50, "speed_batches": 2}
    prepared = activations.prepare(
        context, unlabelled="articles", speed_problems=2, speed_inputs=10, **sizes
    )
    hand_on(context, "problems", prepared, tmp_path)
    runs = activations.run(context, size="S", problems="problems", speed_repeats=1, **RULES)[
        "speed"
    ]
    assert set(runs["problem"]) == {"S1", "S2"}
    assert runs["nonzeros"].between(4.5, 5.5).all()
    assert (runs["solved"] == 10).all()


@pytest.fixture
def course():
    rng = np.random.default_rng(0)
    model = problem.Model(BERNOULLI, rng.standard_normal((5, 20)), np.zeros(20))
    return race.set_course(model, rng.integers(2, size=(4, 20)).astype(float), 0.1, 1e-6)


def test_a_solver_is_judged_by_its_codes_and_a_crash_costs_only_its_own_row(course):
    done = np.full(4, problem.CONVERGED)
    entrants = {
        "crashes": lambda rows: 1 / 0,
        "boasts": lambda rows: Coding(0.5 * course.codes, np.ones(4), done),
        "right": lambda rows: Coding(course.codes, np.ones(4), done),
    }
    rows = race.race(course, entrants, 1, np.inf)
    assert [row["status"] for row in rows] == ["failed", "failed", "converged"]


def test_inputs_that_there_was_no_time_for_count_at_the_mean(course):
    status = np.array([problem.CONVERGED, *[problem.TIMEOUT] * 3])
    row = race._score(course, Coding(course.codes, np.ones(4), status), seconds=2.0)
    assert (row["status"], row["solved"], row["seconds"]) == ("timeout", 1, 8.0)
