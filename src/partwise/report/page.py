"""What a study's notebook uses to read its results and show them."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.types import Array
from partwise.report import html
from partwise.report.forest import Row, estimate_of, forest
from partwise.report.intervals import CONFIDENCE, Estimate, estimate
from partwise.report.outcome import MEANINGS, by_source, outcome
from partwise.report.plots import Finding
from partwise.report.tables import read_record, read_table, table_path

_SETTINGS = html.Html(
    '<p class="aside source"><a href="provenance/{}.json">All settings (JSON)</a></p>'
)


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
        return {job: arrays for job, arrays in found.items() if arrays}

    def _effect(self, claim: str, rival: str | None) -> Row:
        effects = [e for row in self.claims if row["id"] == claim for e in row["effects"]]
        found = [e for e in effects if (e["rival"] == rival if rival else e["deciding"])]
        return max(found, key=lambda effect: effect["shown"], default={})

    def estimate(self, claim: str, rival: str | None = None) -> Estimate:
        """Return a claim's effect against one rival, by default the least favourable one."""
        row = self._effect(claim, rival)
        return estimate_of(row) if row else estimate([])

    def says(self, claim: str, rival: str | None = None) -> str:
        """Return the same effect as a sentence, which is empty if nothing was measured."""
        return self._effect(claim, rival).get("sentence", "")

    def show(self, finding: Finding) -> html.Html:
        """Show a figure under its finding."""
        return html.figure(*finding)

    def _rows(self, name: str) -> list[Row]:
        """Return a table that may be missing as rows, with "" in its empty cells."""
        table = self.table(name) if self.has(name) else pd.DataFrame()
        rows = table.astype(object).to_dict("records")
        return [
            {key: "" if pd.isna(value) else value for key, value in row.items()} for row in rows
        ]

    @cached_property
    def claims(self) -> list[Row]:
        """Return the claims and findings, each with its overall effects and its other rules."""
        effects = [row for row in self._rows("claim_effects") if row["case"] == ""]
        others = {"effects": effects, "rules": self._rows("claim_rules")}
        return [
            claim
            | {key: [r for r in rows if r["id"] == claim["id"]] for key, rows in others.items()}
            for claim in self._rows("claims")
        ]

    def verdicts(self) -> html.Html:
        """Show what we found, and then the paper's claims and our findings as forest plots."""
        claims = self.claims
        published, ours = by_source(claims)
        return html.render(
            "verdicts.html",
            outcome=outcome(published),
            meanings=MEANINGS,
            published=forest(published),
            ours=forest(ours),
            changed=[c for c in claims if any(rule["kind"] == "earlier" for rule in c["rules"])],
            study=self.study,
            confidence=CONFIDENCE,
        )

    def reductions(self) -> html.Html:
        """Show every setting in which this run differs from the paper preset."""
        paper = self.record["paper_settings"]
        rows = [
            {"Setting": _code(key), "This run": _code(value), "Paper preset": _code(paper[key])}
            for key, value in self.settings.items()
            if value != paper[key]
        ]
        if not rows:
            return html.paragraph("This run has all the settings of the paper preset.")
        return html.table(
            pd.DataFrame(rows), "Where this run differs from the paper preset"
        ) + _SETTINGS.format(self.study)


def _code(value: Any) -> html.Html:
    text = "none" if value is None else json.dumps(value, ensure_ascii=False).replace('"', "")
    return html.Html("<code>{}</code>").format(text)
