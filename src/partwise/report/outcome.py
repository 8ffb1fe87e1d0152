"""Sum up a paper's verdicts for a newcomer: a count of each, and a sentence on its main claims."""

from collections import Counter
from typing import NamedTuple

from partwise.report import claims as verdicts
from partwise.report.forest import Row
from partwise.report.html import listing

MEANINGS = {
    verdicts.REPRODUCED: "The whole interval is on the claim's side.",
    verdicts.PARTLY: "It holds in some cases or against some rivals, and fails in others.",
    verdicts.INCONCLUSIVE: "The runs cannot tell, the methods tie, or fair readings of the paper "
    "disagree.",
    verdicts.NOT_CARRIED_OVER: "It fails here, but our conditions differ in a way that may matter, "
    "such as other data, or compiled code where the paper timed MATLAB.",
    verdicts.NOT_REPRODUCED: "It fails under the paper's own conditions and every fair reading.",
    verdicts.NOT_TESTED: "It could not be tested, for the reason given.",
}
_OPENINGS = {
    verdicts.REPRODUCED: ("We confirm", "that", "and"),
    verdicts.PARTLY: ("It is only partly true", "that", "and"),
    verdicts.INCONCLUSIVE: ("Our runs leave open", "whether", "and"),
    verdicts.NOT_CARRIED_OVER: ("In our different set-up, we do not find", "that", "or"),
    verdicts.NOT_REPRODUCED: ("We do not find", "that", "or"),
    verdicts.NOT_TESTED: ("This run does not test", "whether", "or"),
}


class Outcome(NamedTuple):
    """How some published claims fared."""

    sentence: str
    counts: dict[str, int]  # of each verdict that occurs, from the best on

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    @property
    def tally(self) -> str:
        return ", ".join(f"{count} {verdict}" for verdict, count in self.counts.items())


def by_source(claims: list[Row]) -> tuple[list[Row], list[Row]]:
    """Return the paper's claims, and the findings that we added."""
    published, ours = ([c for c in claims if c["source"] == name] for name in ("paper", "ours"))
    return published, ours


def outcome(claims: list[Row]) -> Outcome:
    """Count the verdicts, and say what became of the claims that are marked as the main ones."""
    counts, sentences = Counter(claim["verdict"] for claim in claims), []
    for verdict, (opening, link, joint) in _OPENINGS.items():
        effects = [e for claim in claims if claim["verdict"] == verdict for e in claim["effects"]]
        if clauses := dict.fromkeys(f"{link} {e['main']}" for e in effects if e["main"]):
            sentences.append(f"{opening} {listing(clauses, joint)}.")
    return Outcome(" ".join(sentences), {v: counts[v] for v in verdicts.VERDICTS if counts[v]})
