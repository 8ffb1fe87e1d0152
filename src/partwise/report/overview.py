"""What the front page's notebook shows: the verdicts of all studies."""

from pathlib import Path

import pandas as pd

from partwise.report import html
from partwise.report.claims import NOT_REPRODUCED
from partwise.report.page import claims_table, count_verdicts
from partwise.report.tables import read_record, read_table


class Overview:
    """The claims of several studies."""

    def __init__(self, report: str, studies: list[str]) -> None:
        self._claims = read_table(Path(report) / "claims.csv", dtype=str)
        self._records = {study: read_record(Path(report), study) for study in studies}

    def _of(self, study: str) -> pd.DataFrame:
        return self._claims[self._claims["study"] == study]

    def headline(self) -> html.Html:
        """Show how many claims held, the studies, and the claims that did not hold."""
        studies = [
            {"name": name, "verdicts": count_verdicts(self._of(name)), **record}
            for name, record in self._records.items()
        ]
        failed = self._claims[self._claims["verdict"] == NOT_REPRODUCED]
        return html.render(
            "headline.html",
            total=len(self._claims),
            verdicts=count_verdicts(self._claims),
            studies=studies,
            failed=failed.to_dict("records"),
        )

    def claims(self) -> html.Html:
        """Show every claim, study by study."""
        heading = html.Html('<h3><a href="{}.html">{}</a></h3>')
        return html.Html().join(
            heading.format(name, record["title"]) + claims_table(self._of(name))
            for name, record in self._records.items()
            if len(self._of(name))
        )
