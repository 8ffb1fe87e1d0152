"""What a study's notebook uses to read its results and show them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.report import html
from partwise.report.claims import VERDICTS
from partwise.report.plots import Finding
from partwise.report.tables import read_record, read_table, table_path


def tally(claims: pd.DataFrame) -> dict[str, int]:
    """Return how many claims got each verdict that occurs, from the best verdict on."""
    counts = claims["verdict"].value_counts()
    return {verdict: int(counts[verdict]) for verdict in VERDICTS if verdict in counts}


def count_verdicts(claims: pd.DataFrame) -> str:
    """Say in words how many claims got each verdict."""
    words = {"partly": "partly reproduced"}
    return ", ".join(f"{count} {words.get(v, v)}" for v, count in tally(claims).items())


def claims_table(claims: pd.DataFrame) -> html.Html:
    """Return claims with their verdicts and rules."""
    return html.render("claims.html", claims=claims.fillna("").to_dict("records"))


class Page:
    """The results of one study."""

    def __init__(self, study: str, report: str, runs: str) -> None:
        self.study, self._report, self._runs = study, Path(report), Path(runs)
        self.record = read_record(self._report, study)
        self.settings: dict[str, Any] = self.record["settings"]

    def has(self, name: str) -> bool:
        """Say whether any job wrote rows to a table."""
        return name in self.record["tables"]

    def table(self, name: str, **options: Any) -> pd.DataFrame:
        """Return one of the study's tables. Options go to ``pandas.read_csv``."""
        return read_table(table_path(self._report, self.study, name), **options)

    def arrays(self, prefix: str = "") -> dict[str, dict[str, Array]]:
        """Return the arrays of each job whose name starts with ``prefix``, by job and name."""
        found = {}
        for job in self.record["jobs"]:
            if job.startswith(prefix):
                with np.load(self._runs / self.study / f"{job}.npz") as archive:
                    found[job] = {name: archive[name] for name in archive.files if name != "meta"}
        return found

    def show(self, finding: Finding) -> html.Html:
        """Show a figure under its finding."""
        return html.figure(*finding)

    def verdicts(self) -> html.Html:
        """Show the paper's claims with their verdicts."""
        claims = self.table("claims", dtype=str)
        answer = html.paragraph(f"Of {len(claims)} claims: {count_verdicts(claims)}.")
        return answer + claims_table(claims)

    def reductions(self) -> html.Html:
        """Show every setting in which this run differs from the paper preset."""
        paper = self.record["paper_settings"]
        rows = [
            {"Setting": key, "This run": _plain(value), "Paper preset": _plain(paper[key])}
            for key, value in self.settings.items()
            if value != paper[key]
        ]
        if not rows:
            return html.paragraph("This run has all the settings of the paper preset.")
        return html.table(pd.DataFrame(rows), "Where this run differs from the paper preset")


def _plain(value: Any) -> str:
    return "none" if value is None else json.dumps(value, ensure_ascii=False).replace('"', "")
