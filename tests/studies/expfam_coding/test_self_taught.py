from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from partwise.core.errors import UserError
from partwise.data.embedded import make_planted_topics
from partwise.studies.context import Context
from partwise.studies.expfam_coding import self_taught
from partwise.studies.expfam_coding.classifiers import CLASSIFIERS
from partwise.studies.expfam_coding.evaluation import choose, draw_training_sets, error_rates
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
}


def context_of(task):
    return Context(0, {"task": task, "articles": ARTICLES}, {"task": "Task"})


def run(task, inputs="counts", **changes):
    return self_taught.run(context_of(task), inputs=inputs, **SETTINGS | changes)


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


DEVELOPMENT = development_half(context_of(TASK), "task")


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
    learned = ["ExpSC", "GSC", "ExpPCA", "LDA"]
    assert set(errors["features"]) == {"Raw", "TF-IDF", *learned, *(f"Raw+{n}" for n in learned)}
    assert errors.groupby(["features", "examples", "problem"]).size().tolist() == [1] * 40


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
