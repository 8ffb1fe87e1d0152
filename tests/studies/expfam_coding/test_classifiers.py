import numpy as np
import pytest
from sklearn.kernel_ridge import KernelRidge
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

from partwise.studies.expfam_coding.classifiers import CLASSIFIERS, RIDGE, SVM_COST

SIGNS = np.repeat([1.0, -1.0], 5)


def scores(name, points):
    """Train on the first ten points, and score them all."""
    classifier = CLASSIFIERS[name]
    kernel = classifier.kernel(points @ points.T)
    weights, bias = classifier.fit(kernel[None, :10, :10], SIGNS)
    return weights[0] @ kernel[:10] + bias[0]


@pytest.fixture(params=[2, 40], ids=["overlapping", "separable"])
def points(request):
    points = np.random.default_rng(0).standard_normal((30, request.param))
    points[:5] += 0.5
    return points / np.sqrt(request.param)


def test_svm_agrees_with_libsvm(points):
    reference = SVC(kernel="linear", C=SVM_COST, tol=1e-9).fit(points[:10], SIGNS)
    np.testing.assert_allclose(
        scores("SVM", points), reference.decision_function(points), atol=1e-4
    )


def test_gda_agrees_with_its_form_in_feature_space(points):
    first, second = points[:5], points[5:10]
    covariance = (np.cov(first.T, bias=True) + np.cov(second.T, bias=True)) / 2
    covariance += np.trace(covariance) / 8 * np.eye(len(covariance))
    normal = np.linalg.solve(covariance, first.mean(axis=0) - second.mean(axis=0))
    np.testing.assert_allclose(scores("GDA", points), (points - points[:10].mean(axis=0)) @ normal)


def test_kde_answers_with_the_class_nearest_to_the_regressed_output(points):
    outputs = np.eye(2)[(SIGNS > 0).astype(int)] - 0.5
    ridge = KernelRidge(alpha=RIDGE, kernel="precomputed")
    ridge.fit(rbf_kernel(points[:10], gamma=0.5), outputs)
    predicted = ridge.predict(rbf_kernel(points, points[:10], gamma=0.5))
    np.testing.assert_allclose(scores("KDE", points), predicted[:, 1] - predicted[:, 0])


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_identical_documents_give_finite_scores(name):
    assert np.isfinite(scores(name, np.zeros((12, 3)))).all()
