"""What the front page's notebook shows: how each paper fared, and which method suits what."""

from pathlib import Path

from partwise.report import html
from partwise.report.advice import advice_in_words
from partwise.report.forest import Row
from partwise.report.intervals import CONFIDENCE
from partwise.report.numbers import span
from partwise.report.outcome import MEANINGS, by_source, outcome
from partwise.report.page import Page
from partwise.report.reference import differences
from partwise.report.tables import read_table


class Overview:
    """The results of several studies."""

    def __init__(self, report: str, studies: list[str]) -> None:
        self._report = Path(report)
        self._pages = {study: Page(study, report) for study in studies}
        self._is_demo = any(page.record["preset"] == "demo" for page in self._pages.values())
        self._papers: list[Row] = []
        self._others: list[Row] = []
        for name, page in self._pages.items():
            published, _ = by_source(page.claims)
            study = page.record | {"name": name, "claims": published, "outcome": outcome(published)}
            (self._papers if page.claims else self._others).append(study)
        self._published = [claim for paper in self._papers for claim in paper["claims"]]

    def papers(self) -> html.Html:
        """Show each paper's outcome in a sentence, with a bar of its verdicts."""
        return html.render("papers.html", studies=self._papers, whole=outcome(self._published))

    def advice(self) -> html.Html:
        """Show which method to use for what, if the report has the comparison."""
        if not (page := self._pages.get("comparison")):
            return html.Html()
        return html.markdown("## Which method for what?") + advice_in_words(page)

    def certainty(self) -> html.Html:
        """Say what the verdicts rest on and what they mean."""
        repeats = [int(claim["repeats"]) for claim in self._published if claim["repeats"]]
        return html.render(
            "certainty.html",
            confidence=CONFIDENCE,
            repeats=span(repeats) if repeats and not self._is_demo else "",
            meanings=MEANINGS,
            others=self._others,
        )

    def claims(self) -> html.Html:
        """List every published claim, paper by paper."""
        return html.render("all_claims.html", studies=self._papers)

    def against(self, reference: str) -> html.Html:
        """Show the differences from a reference's claims, if there is one and this is no demo."""
        if not reference or self._is_demo:
            return html.paragraph(
                "When you run the standard preset yourself, this part of your report lists the "
                "claims whose verdicts or figures differ from the reference report's."
            )
        own, theirs = (
            read_table(p, dtype=str) for p in (self._report / "claims.csv", Path(reference))
        )
        return differences(own, theirs)
