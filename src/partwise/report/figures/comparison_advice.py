"""Which method to use when. Methods that cannot be told apart are always named together."""

from collections.abc import Callable

import pandas as pd

from partwise.report import html
from partwise.report.figures.comparison_ties import (
    MEASURES,
    RAW,
    Standings,
    main_measure,
    measured,
    read_scores,
)
from partwise.report.intervals import CONFIDENCE, FEWEST_REPEATS
from partwise.report.numbers import span
from partwise.report.page import Page

_KINDS = {"text": "Word counts", "images": "Images", "histograms": "Colour histograms"}
_FACES = {"ORL", "ORL 112x92", "CBCL", "PIE", "Yale"}
_USES = {
    "accuracy": "clustering",
    "nearest": "recognition on",
    "annotation": "keywords on",
    "frobenius": "rebuilding",
}
_NO_PARTS = {"Truncated SVD", RAW}
_TOO_FEW = "Too few repeats to tell"


def _candidates(rows: pd.DataFrame, standings: Standings) -> list[str]:
    """Return the methods, but a published solver only where it beats its estimator's default."""
    models = rows.dropna(subset="model").groupby("method")["model"].first()
    return [
        method
        for method in standings.ranked
        if models.get(method) not in standings.means or standings.beats(method, models[method])
    ]


def _choice(first: list[str], field: list[str], write: Callable[[str], str] = str) -> str:
    """Name the leaders, or the others if that is much shorter."""
    rest = [write(method) for method in sorted(field, key=str.lower) if method not in first]
    if len(first) > len(rest) + 2:
        return f"Any but {html.listing(rest, 'or')}" if rest else "Any"
    return html.listing(map(write, first), "or")


def _is_judged(standings: Standings) -> bool:
    return any(mean.repeats >= FEWEST_REPEATS for mean in standings.means.values())


def which_method_when(scores: pd.DataFrame) -> html.Html:
    """List the leading methods for each goal on each data set."""

    def cell(rows: pd.DataFrame, column: str) -> str:
        if column not in measured(rows):
            return "\N{EN DASH}"
        if not _is_judged(standings := Standings(rows, column)):
            return _TOO_FEW
        field = _candidates(rows, standings)
        text = _choice(first := standings.leaders(field), field)
        others = [method for method in field if method not in _NO_PARTS]
        if others and set(first) <= _NO_PARTS:
            then = _choice(standings.leaders(others), others)
            text += f"; then {then.replace('Any', 'any other', 1)}"
        return html.wrappable(text)

    table = [
        {"For": MEASURES[column].goal}
        | {name: cell(rows, column) for name, rows in scores.groupby("dataset", sort=False)}
        for column in measured(scores)
        if MEASURES[column].goal
    ]
    note = (
        "A cell names, in alphabetical order, every method that no other is shown to beat. To beat "
        f"a method, the {CONFIDENCE:.0%} interval of the lead must lie above 5% in time or memory, "
        "1% in error, or 0.01 in a score."
    )
    if scores["model"].notna().any():
        note += " A published solver is named only where it beats our default for the same model."
    aside = html.Html('<p class="aside">{}</p>').format(note)
    return aside + html.table(pd.DataFrame(table, dtype=object), csv="comparison_scores")


def _values(standings: Standings, methods: list[str]) -> str:
    values = [standings.means[method].value for method in methods]
    if standings.measure.is_cost:
        return span(values, 2)
    return " to ".join(dict.fromkeys(f"{end(values):.2f}" for end in (min, max)))


def _how_sure(standings: Standings, first: list[str], field: list[str]) -> str:
    quantity = "an error" if standings.measure.is_cost else "an accuracy"
    repeats = min(standings.means[method].repeats for method in first)
    text = "They tie" if first[1:] else "It alone is unbeaten"
    text += f" after {repeats} repeats, at {quantity} of {_values(standings, first)}"
    if len(first) == 1 and (rest := [method for method in field if method not in first]):
        text += f" against {_values(standings, rest[:1])} for {rest[0]}"
    if RAW not in standings.means:
        return f"{text}."
    verdict = ""
    if all(standings.beats(RAW, method) for method in first):
        verdict = ", which is better"
    elif all(standings.beats(method, RAW) for method in first):
        verdict = ", which is worse"
    return f"{text}. The raw data gets {_values(standings, [RAW])}{verdict}."


def _fastest(rows: pd.DataFrame, tied: list[str], write: Callable[[str], str]) -> str:
    """Name the fastest of some tied methods that learn parts, if one or two stand out."""
    with_parts = [method for method in tied if method not in _NO_PARTS]
    fastest = Standings(rows, "fit_seconds").leaders(with_parts)
    if not 0 < len(fastest) <= min(2, len(with_parts) - 1):
        return ""
    text = f" {html.listing(map(write, fastest))} {'are' if fastest[1:] else 'is'} the fastest"
    return text + ("." if with_parts == tied else " of those that learn parts.")


def _advice_row(kind: str, rows: pd.DataFrame) -> dict[str, str]:
    column = main_measure(rows)
    rows = rows[rows["dataset"].isin(rows.dropna(subset=column)["dataset"])]
    names, standings = list(rows["dataset"].unique()), Standings(rows, column)
    field = [method for method in _candidates(rows, standings) if method != RAW]
    methods = rows.groupby("method")[["role", "model"]].first()

    def as_class(method: str) -> str:
        role, model = methods.loc[method]
        if role == "baseline":
            return method
        return f"`{method}`" if role == "ours" else f"`{model}` with {method}"

    answer = f"{_TOO_FEW}."
    if field and _is_judged(standings):
        first = standings.leaders(field)
        use = _choice(first, field, as_class).replace("Any", "Any method", 1)
        line = html.markdown(f"{use}.{_fastest(rows, first, as_class)}").strip()
        line = html.Html(str(line).removeprefix("<p>").removesuffix("</p>"))
        answer = html.stacked(line, _how_sure(standings, first, field))
    subject = "Faces" if set(names) <= _FACES else _KINDS.get(kind, "Tables")
    return {
        "For": html.stacked(subject, f"{_USES[column]} {html.listing(names)}"),
        "What to use, and how sure we are": answer,
    }


def advice(page: Page) -> html.Html:
    """Say which estimator suits each kind of data, for what the papers use that data for."""
    rows = [
        _advice_row(str(kind), own)
        for kind, own in read_scores(page).groupby("kind", sort=False)
        if main_measure(own) in measured(own)
    ]
    return html.table(pd.DataFrame(rows, dtype=object), csv="comparison_scores")
