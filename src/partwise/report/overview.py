"""What the front page's notebook shows: how each paper fared, and which method suits what."""

from pathlib import Path

from partwise.report import html
from partwise.report.advice import advice_in_words
from partwise.report.forest import Row
from partwise.report.intervals import CONFIDENCE
from partwise.report.numbers import span
from partwise.report.outcome import MEANINGS, by_source, outcome
from partwise.report.page import Page
from partwise.report.reference import SECOND_SEED, SeedEffect, differences, seed_effect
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
            brief = outcome(published, is_brief=True)
            study = page.record | {"name": name, "claims": published, "outcome": brief}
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

    def certainty(self, reference: str = "") -> html.Html:
        """Say what the verdicts rest on, and how far they depend on their rules and on the seed."""
        repeats = [int(claim["repeats"]) for claim in self._published if claim["repeats"]]
        earlier = [
            {rule["verdict"] for rule in claim["rules"] if rule["kind"] == "earlier"}
            for claim in self._published
        ]
        pairs = zip(self._published, earlier, strict=True)
        return html.render(
            "certainty.html",
            confidence=CONFIDENCE,
            repeats=span(repeats) if repeats and not self._is_demo else "",
            claims=len(self._published),
            rewritten=sum(map(bool, earlier)),
            moved=sum(bool(verdicts - {claim["verdict"]}) for claim, verdicts in pairs),
            is_demo=self._is_demo,
            seeds=self._seeds(reference),
            is_own=not reference,
        )

    def _seeds(self, reference: str) -> SeedEffect | None:
        """Return what a second seed changed in the reference report, which may be this one."""
        folder = Path(reference).parent if reference else self._report
        if self._is_demo or not (folder / SECOND_SEED).exists():
            return None
        first = read_table(folder / "claims.csv", dtype=str)
        return seed_effect(first, read_table(folder / SECOND_SEED, dtype=str))

    def guide(self) -> html.Html:
        """Say what the verdicts mean, and link to the studies that judge no paper."""
        return html.render("guide.html", meanings=MEANINGS, others=self._others)

    def claims(self) -> html.Html:
        """List every published claim, paper by paper."""
        return html.render("all_claims.html", studies=self._papers)

    def against(self, reference: str) -> html.Html:
        """Show the differences from a reference's claims, if there is one and this is no demo."""
        if not reference or self._is_demo:
            seeds = self._seeds(reference)
            return (seeds.table() if seeds else html.Html()) + html.paragraph(
                "When you run the standard preset yourself, this part of your report lists the "
                "claims whose verdicts or figures differ from the reference report's."
            )
        own, theirs = (
            read_table(p, dtype=str) for p in (self._report / "claims.csv", Path(reference))
        )
        return differences(own, theirs)
