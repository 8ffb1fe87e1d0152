"""The sets of features that are compared, each with the settings that validation chooses among."""

import numpy as np
from scipy.sparse import csr_array, vstack
from sklearn.feature_extraction.text import TfidfTransformer

from partwise.core.types import Array
from partwise.expfam_coding.atom_step import unit_rows
from partwise.studies.expfam_coding.evaluation import Features
from partwise.studies.expfam_coding.learners import Encoder, SparseCoder
from partwise.studies.expfam_coding.tasks import Task


def _documents(task: Task) -> csr_array:
    return csr_array(vstack([task.development, task.test]))


def _halves(values: Array) -> Features:
    return Features(*np.split(values, 2))


def without_learning(task: Task) -> dict[str, Features]:
    """Return the raw words, and the usual ways to rescale them, which need no unlabelled text."""
    documents = _documents(task)
    raw = documents.toarray()
    found = {
        "Raw": raw,
        "TF-IDF": TfidfTransformer().fit(task.development).transform(documents).toarray(),
        "Unit length": unit_rows(raw),
        "log(1+x)": np.log1p(raw),
    }
    return {name: _halves(values) for name, values in found.items()}


def encode(encoder: Encoder, task: Task) -> Features:
    """Return the features of a task's documents."""
    return _halves(encoder.encode(_documents(task)))


def encode_from(coder: SparseCoder, task: Task, start: Features | None) -> Features:
    """Return the sparse codes of a task's documents, starting from those at another penalty."""
    return _halves(coder.encode(_documents(task), None if start is None else np.vstack(start)))
