from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from partwise.core.errors import UserError
from partwise.data.embedded import make_planted_topics
from partwise.studies.context import Context
from partwise.studies.expfam_coding import self_taught
from partwise.studies.expfam_coding.classifiers import CLASSIFIERS
from partwise.studies.expfam_coding.evaluation import (
    choose,
    draw_training_sets,
    error_rates,
    walk_grid,
)
from partwise.studies.expfam_coding.tasks import development_half

TASK, ARTICLES = (make_planted_topics(documents, 80, 3, seed=0) for documents in (180, 300))
SETTINGS = {
    "task": "task",
    "unlabelled": "articles",
    "words": 30,
    "min_articles": 2,
    "held_out": 40,
    "atoms": 12,
    "dictionary_penalties": [0.5],
    "batch_size": 40,
    "batches": {"ExpSC": 4, "GSC": 4, "ExpPCA": 2, "LDA": 2},
    "code_penalties": [0.5, 1.0],
    "ranks": [2, 4],
    "problems": 2,
    "documents_per_class": 12,
    "examples": [4, 10],
    "trials": 5,
    "gaussian_scale": 1.0,
    "grid_extensions": 0,
    "corpus_sizes": [20, 1000],
    "side_repeats": 1,
    "random_start": True,
}


def context_of(task):
    return Context(0, {"task": task, "articles": ARTICLES}, {"task": "Task"})


def run(task, inputs="counts", repeats=range(1), **changes):
    return self_taught.run(context_of(task), repeats=repeats, inputs=inputs, **SETTINGS | changes)


def shuffled(half):
    """Return the task with the labels of one half dealt out at random."""
    labels = TASK.labels.copy()
    labels[half] = np.random.default_rng(0).permutation(labels[half])
    return replace(TASK, labels=labels)


def assert_same_arrays(first, second):
    arrays = {name for name, value in first.items() if isinstance(value, np.ndarray)}
    assert {"words", "ExpSC_0.5", "GSC_0.5", "ExpPCA_4", "LDA_4"} <= arrays
    for name in arrays:
        np.testing.assert_array_equal(first[name], second[name])


def choices(result):
    return result["candidates"].drop(columns="test_error")


DEVELOPMENT = development_half(context_of(TASK), "task", 0)


@pytest.fixture(scope="module", params=["binary", "counts"])
def original(request):
    return request.param, run(TASK, request.param)


def test_no_test_label_influences_a_vocabulary_a_dictionary_or_a_penalty(original):
    inputs, before = original
    after = run(shuffled(~DEVELOPMENT), inputs)
    assert_same_arrays(before, after)
    pd.testing.assert_frame_equal(before["learning"], after["learning"], check_exact=True)
    pd.testing.assert_frame_equal(choices(before), choices(after), check_exact=True)
    # The shuffle did reach the scores.
    assert after["errors"]["test_error"].mean() > before["errors"]["test_error"].mean() + 0.05


def test_nor_does_the_text_of_a_test_document(original):
    inputs, before = original
    matrix = TASK.matrix.toarray()
    matrix[~DEVELOPMENT] = 5 * matrix[~DEVELOPMENT, ::-1]
    after = run(replace(TASK, matrix=type(TASK.matrix)(matrix)), inputs)
    assert_same_arrays(before, after)
    pd.testing.assert_frame_equal(choices(before), choices(after), check_exact=True)
    assert not before["errors"].equals(after["errors"])


def test_development_labels_choose_the_penalty_but_reach_no_dictionary(original):
    inputs, before = original
    after = run(shuffled(DEVELOPMENT), inputs)
    assert_same_arrays(before, after)
    assert not before["candidates"]["chosen"].equals(after["candidates"]["chosen"])


def test_every_set_of_features_is_scored_once_on_every_problem(original):
    errors = original[1]["errors"]
    baselines = ["Raw", "TF-IDF", "Unit length", "log(1+x)"]
    learned = ["ExpSC", "ExpSC (scaled)", "GSC", "ExpPCA", "LDA"]
    assert set(errors["features"]) == {*baselines, *learned, *(f"Raw+{n}" for n in learned)}
    assert errors.groupby(["features", "examples", "problem"]).size().tolist() == [1] * 56


def test_a_repeat_draws_everything_again_whichever_process_it_is_in():
    together, alone = run(TASK, repeats=range(2)), run(TASK, repeats=range(1, 2))
    for name in ("errors", "atoms"):
        second = together[name].query("repeat == 1").reset_index(drop=True)
        pd.testing.assert_frame_equal(second, alone[name])
    for name, rows in [("errors", "features == 'Raw'"), ("atoms", "start == 'random'")]:
        first, second = (part for _, part in together[name].query(rows).groupby("repeat"))
        assert not np.array_equal(first.select_dtypes(float), second.select_dtypes(float))
    assert "ExpSC (scaled)" not in set(alone["errors"]["features"])


def test_smaller_corpora_and_a_random_start_give_dictionaries_of_their_own():
    result = run(TASK)
    errors = result["corpus"].groupby("articles")["validation_error"].mean()
    assert errors.index.tolist() == [20, 260]
    assert errors.is_unique
    assert result["atoms"].groupby("start")["top_words"].sum().nunique() == 2


@pytest.mark.parametrize(
    ("errors", "tried"),
    [([0.3, 0.2, 0.1, 0.0], 4), ([0.3, 0.2, 0.25, 0.0], 3), ([0.3, 0.299, 0.1, 0.0], 2)],
)
def test_a_grid_grows_only_while_its_end_is_clearly_the_best(errors, tried):
    seen = []
    walk_grid(lambda value: seen.append(value) or errors[value], [0, 1], [2, 3])
    assert seen == list(range(tried))


def test_a_choice_says_whether_it_lies_at_an_end_of_its_grid():
    errors = pd.DataFrame({"setting": ["c", "a", "b"], "validation_error": 0.1, "test_error": 0.1})
    found = choose(errors.assign(features="LDA", examples=4, classifier="SVM"))[0]
    assert found["grid_end"].tolist() == ["simplest", "inside", "richest"]


def test_the_choice_goes_by_validation_error_even_when_the_test_error_disagrees():
    errors = pd.DataFrame(
        {"setting": [1.0, 3.0], "validation_error": [0.2, 0.1], "test_error": [0.0, 0.5]}
    ).assign(features="ExpSC", examples=4, classifier="SVM", problem="a / b")
    assert choose(errors)[1]["setting"].tolist() == [3.0]


def test_errors_leave_out_the_training_documents():
    rng = np.random.default_rng(0)
    points, training = rng.standard_normal((24, 30)), draw_training_sets(6, 4, 7, rng)
    kernel, signs = points @ points.T, np.tile(np.repeat([1.0, -1.0], 6), 2)
    expected = []
    for rows in training:
        assert len(set(rows)) == 4
        weights, bias = CLASSIFIERS["SVM"].fit(kernel[np.ix_(rows, rows)][None], signs[rows])
        wrong = np.sign(weights[0] @ kernel[rows] + bias) != signs
        expected.append([np.delete(wrong[:12], rows).mean(), wrong[12:].mean()])
    found = error_rates(CLASSIFIERS["SVM"], kernel, training)
    np.testing.assert_allclose(found, np.mean(expected, axis=0))


@pytest.mark.parametrize("setting", ["words", "documents_per_class", "held_out"])
def test_asking_for_more_than_the_corpus_has_names_the_setting(setting):
    with pytest.raises(UserError, match=f"'{setting}'"):
        run(TASK, **{setting: 1000})
