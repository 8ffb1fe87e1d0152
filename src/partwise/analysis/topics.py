"""How well a topic's words go together, and which documents stand for it."""

import numpy as np
import pandas as pd
from sklearn.preprocessing import normalize

from partwise.analysis.coherence import coherence, few_documents
from partwise.analysis.features import sample_names
from partwise.analysis.model import Analysis
from partwise.analysis.ranking import top_features
from partwise.core.types import Array
from partwise.report import html

_TYPICAL, _MOST_TOPICS = 3, 60


def coherences(analysis: Analysis) -> Array:
    """Return that of each topic's top words."""
    return np.array([coherence(analysis.data.matrix, top) for top, _ in top_features(analysis)])


def narrow_topics(analysis: Analysis) -> list[str]:
    """Name the topics that a few documents make."""
    sizes = few_documents(analysis.amounts)
    return [
        f"Half of {analysis.part_names[k]} comes from {sizes[k]} of the {len(analysis.codes):,} "
        "documents, so it may be their wording and not a subject."
        for k in np.flatnonzero(sizes)
    ]


def typical_documents(analysis: Analysis) -> html.Html:
    """List the documents that are most like each topic, and have little else."""
    names, excerpts = sample_names(analysis.data), analysis.data.extras.get("excerpts")
    scores, rows = normalize(analysis.seen.matrix) @ analysis.parts.T * analysis.mixtures, []
    for k, part in enumerate(analysis.part_names[:_MOST_TOPICS]):
        best = np.argsort(-scores[:, k], kind="stable")[:_TYPICAL]
        for row in best[scores[best, k] > 0]:
            text = "" if excerpts is None else f": {excerpts[row]}"
            rows.append({"Topic": part, "Document, and how it begins": f"{names[row]}{text}"})
    return html.table(pd.DataFrame(rows))
