"""The files of a fit."""

import warnings
from collections.abc import Iterable

from partwise import __version__
from partwise.analysis import checks, features, topics
from partwise.analysis.mixtures import draw_mixtures, shares_by_batch
from partwise.analysis.model import Analysis
from partwise.analysis.parts import draw_parts
from partwise.analysis.ranking import top_table
from partwise.report import html
from partwise.report.tables import csv_pieces, to_csv


def _page(analysis: Analysis, title: str, script: str) -> str:
    data, known = analysis.data, analysis.known
    # A name in a script that Matplotlib's font lacks is still right in the tables.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sections = {
            "Which parts can be trusted?": checks.reliability(analysis),
            "Each sample's mixture": draw_mixtures(analysis),
            "Which samples fit worst?": checks.worst_samples(analysis),
        }
        parts = draw_parts(analysis)
    if data.batch is not None:
        sections["Each part's share, by batch"] = shares_by_batch(analysis, data.batch)
    if data.tfidf is not None:
        sections["Each topic's typical documents"] = topics.typical_documents(analysis)
    return html.render(
        "fit.html",
        title=title,
        alerts=[*data.alerts, *(known.alerts if known else ()), *analysis.alerts],
        summary=data.notes[0],
        choices=analysis.choices,
        parts=parts,
        sections=sections,
        notes=data.notes,
        known_notes=known.notes if known else [],
        is_mean_one=analysis.is_rescaled,
        script=script,
        version=__version__,
    )


def files_of(analysis: Analysis, title: str, script: str) -> dict[str, Iterable[str]]:
    """Return each file's text, in pieces, by its name."""
    data, parts = analysis.data, analysis.part_names
    return {
        "codes.csv": csv_pieces(analysis.codes, "sample", features.sample_names(data), parts),
        "components.csv": csv_pieces(analysis.parts, "part", parts, features.feature_names(data)),
        "summary.csv": [to_csv(checks.summary(analysis))],
        "top_features.csv": [to_csv(top_table(analysis))],
        "index.html": [_page(analysis, title, script)],
    }
