"""Sum up a paper's verdicts for a newcomer: a count of each, and a few sentences."""

from collections import Counter
from typing import NamedTuple

from partwise.report import verdicts
from partwise.report.forest import Row, estimate_of
from partwise.report.html import listing
from partwise.report.numbers import with_interval

MEANINGS = {
    verdicts.REPRODUCED: "The whole interval is on the claim's side.",
    verdicts.PARTLY: "It holds in some cases, against some baselines or under some readings of the "
    "paper, and fails in others.",
    verdicts.INCONCLUSIVE: "An interval covers its threshold. The claim says what would decide it.",
    verdicts.NOT_CARRIED_OVER: "It fails here, but our conditions differ in a way that may matter, "
    "such as other data, or compiled code where the paper timed MATLAB.",
    verdicts.NOT_REPRODUCED: "It fails under every fair reading, and nothing that differs in our "
    "set-up is likely to be the cause.",
    verdicts.NOT_TESTED: "It could not be tested, for the reason given.",
}
# The key in a claim's ``summary`` for each verdict.
_SUMMARY_KEYS = {
    verdicts.REPRODUCED: "holds",
    verdicts.PARTLY: "partly",
    verdicts.INCONCLUSIVE: "open",
    verdicts.NOT_CARRIED_OVER: "fails",
    verdicts.NOT_REPRODUCED: "fails",
    verdicts.NOT_TESTED: "open",
}
# What one claim does, and what several do.
_FAILURES = {
    "fails": ("fails in our set-up", "fail in our set-up"),
    "partly": ("holds only in part", "hold only in part"),
}
_MOST_NAMED = 6
_COUNTS = ["One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine", "Ten"]
_COUNTS += ["Eleven", "Twelve", "Thirteen", "Fourteen", "Fifteen", "Sixteen", "Seventeen"]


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


def outcome(claims: list[Row], is_brief: bool = False) -> Outcome:
    """Count the verdicts. Say what became of the main claims, and name every other that failed.

    The others that hold in part are only counted, if ``is_brief`` or if they are many.
    """
    found = Counter(claim["verdict"] for claim in claims)
    counts = {verdict: found[verdict] for verdict in verdicts.VERDICTS if found[verdict]}
    if set(counts) <= {verdicts.NOT_TESTED}:
        return Outcome("This run judges none of the paper's claims.", counts)
    sentences = [_own_sentence(claim) for claim in claims if claim["summary"]]
    others = [claim for claim in claims if not claim["summary"]]
    for key, (singular, plural) in _FAILURES.items():
        topics = [
            claim["topic"] or f"“{claim['claim'].rstrip('.')}”"
            for claim in others
            if _SUMMARY_KEYS[claim["verdict"]] == key
        ]
        if topics:
            count = _COUNTS[len(topics) - 1] if len(topics) <= len(_COUNTS) else len(topics)
            happened = f"claims {plural}" if topics[1:] else f"claim {singular}"
            is_counted = key == "partly" and (is_brief or len(topics) > _MOST_NAMED)
            names = "" if is_counted else f": {listing(topics)}"
            sentences.append(f"{count} other {happened}{names}.")
    return Outcome(" ".join(sentences), counts)


def _own_sentence(claim: Row) -> str:
    """Return the sentence that the claims file has for a claim's verdict, with its numbers."""
    sentence: str = claim["summary"][_SUMMARY_KEYS[claim["verdict"]]]
    for effect in claim["effects"]:
        if effect["deciding"]:
            value, interval = with_interval(estimate_of(effect), effect["log"])
            sentence = sentence.format(value=value, interval=interval)
    return sentence
