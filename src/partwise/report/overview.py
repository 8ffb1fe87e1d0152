"""What the front page's notebook shows: the verdicts of all studies."""

from pathlib import Path

import pandas as pd

from partwise.report import html
from partwise.report.claims import NOT_REPRODUCED
from partwise.report.figures import comparison
from partwise.report.page import Page, claims_table, count_verdicts, tally
from partwise.report.reference import differences
from partwise.report.tables import read_record, read_table


class Overview:
    """The claims of several studies."""

    def __init__(self, report: str, runs: str, studies: list[str]) -> None:
        self._report, self._runs = report, runs
        self._claims = read_table(Path(report) / "claims.csv", dtype=str)
        self._records = {study: read_record(Path(report), study) for study in studies}

    def _of(self, study: str) -> pd.DataFrame:
        return self._claims[self._claims["study"] == study]

    def headline(self) -> html.Html:
        """Show how many claims held, the studies, and the claims that did not hold."""
        studies = []
        for name, record in self._records.items():
            claims = self._of(name)
            failed = claims[claims["verdict"] == NOT_REPRODUCED].to_dict("records")
            studies.append(record | {"name": name, "counts": tally(claims), "failed": failed})
        return html.render(
            "headline.html",
            total=len(self._claims),
            verdicts=count_verdicts(self._claims),
            studies=studies,
        )

    def comparison(self) -> html.Html:
        """Show which method to use when, if the report has the comparison."""
        if "comparison" not in self._records:
            return html.Html()
        scores = comparison.read_scores(Page("comparison", self._report, self._runs))
        return (
            html.markdown(
                "## Which method when\n\nAll methods at one rank on the same data, with no tuning. "
                "[The comparison](comparison.html) has every measurement."
            )
            + comparison.which_method_when(scores)
            + html.figure(*comparison.accuracy_against_time(scores))
        )

    def against(self, reference: str) -> html.Html:
        """Show the differences from a reference's claims, if there is one and this is no demo."""
        if not reference or any(record["preset"] == "demo" for record in self._records.values()):
            return html.Html()
        return differences(self._claims, read_table(Path(reference), dtype=str))

    def claims(self) -> html.Html:
        """Show every claim, study by study."""
        heading = html.Html('<h3><a href="{}.html">{}</a></h3>')
        return html.Html().join(
            heading.format(name, record["title"]) + claims_table(self._of(name))
            for name, record in self._records.items()
            if len(self._of(name))
        )
