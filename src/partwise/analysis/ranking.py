"""The features that lead each part."""

import numpy as np
import pandas as pd

from partwise.analysis.coherence import leading, marker_scores
from partwise.analysis.features import feature_names
from partwise.analysis.model import Analysis
from partwise.core.types import Array


def has_markers(analysis: Analysis) -> bool:
    """Say whether features are ranked as markers: words or genes, of more than one part."""
    data = analysis.data
    is_vocabulary = data.tfidf is not None or "are_cells" in data.extras
    return is_vocabulary and int(np.count_nonzero(analysis.shares)) > 1


def _scores(analysis: Analysis) -> Array:
    profiles = analysis.parts / analysis.parts.sum(axis=1, keepdims=True).clip(min=1e-300)
    if has_markers(analysis):
        return marker_scores(profiles, analysis.shares)
    if analysis.is_rescaled:  # Weights in different units cannot be compared, but shares can.
        means = analysis.codes.mean(axis=0)[:, None] * analysis.parts
        return np.asarray(means / means.sum(axis=0).clip(min=1e-300))
    return np.asarray(profiles)


def top_features(analysis: Analysis) -> list[tuple[Array, Array]]:
    """Return for each part its leading features, and their scores."""
    are_words = analysis.data.tfidf is not None and has_markers(analysis)
    return [leading(row, analysis.data.matrix if are_words else None) for row in _scores(analysis)]


def top_table(analysis: Analysis) -> pd.DataFrame:
    """Return the same with names, and a row for each feature."""
    names = feature_names(analysis.data)
    rows = [
        (part, names[j], score)
        for part, top in zip(analysis.part_names, top_features(analysis), strict=True)
        for j, score in zip(*top, strict=True)
    ]
    return pd.DataFrame(rows, columns=["component", "feature", "score"])
