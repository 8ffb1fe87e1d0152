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
from partwise.report.numbers import number, span
from partwise.report.page import Page

_KINDS = {"text": "Word counts", "images": "Images", "histograms": "Colour histograms"}
_FACES = {"ORL", "ORL 112x92", "CBCL", "PIE", "Yale"}
_USES = {
    "accuracy": "finding clusters in",
    "nearest": "recognition on",
    "annotation": "finding keywords on",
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


def _how_sure(rows: pd.DataFrame, standings: Standings, first: list[str], field: list[str]) -> str:
    if not _is_judged(standings):
        return f"{_TOO_FEW}."
    means = standings.means
    quantity = "error" if standings.measure.is_cost else "accuracy"
    repeats = min(means[method].repeats for method in first)
    values = span([means[method].value for method in first], 2)
    if len(first) > 1:
        text = f"A tie after {repeats} repeats, at {quantity} {values}."
        fastest = Standings(rows, "fit_seconds").leaders(first)
        if 0 < len(fastest) <= min(2, len(first) - 1):
            text += f" {html.listing(fastest)} {'fit' if fastest[1:] else 'fits'} fastest."
    else:
        rest = [means[method].value for method in field if method not in first]
        text = f"The only one unbeaten after {repeats} repeats: {quantity} {values}"
        text += f", against {number(rest[0], 2)} for the next." if rest else "."
    if RAW not in means:
        return text
    if all(standings.beats(RAW, method) for method in first):
        verdict = "does better"
    elif any(standings.beats(method, RAW) for method in first):
        verdict = "does worse" if all(standings.beats(m, RAW) for m in first) else "gets"
    else:
        verdict = "is not shown to be worse"
    raw = number(means[RAW].value, 2)
    return f"{text} The raw data {verdict} " + (f"{raw}." if verdict == "gets" else f"({raw}).")


def _advice_row(kind: str, rows: pd.DataFrame) -> dict[str, str]:
    column = main_measure(rows)
    rows = rows[rows["dataset"].isin(rows.dropna(subset=column)["dataset"])]
    names, standings = list(rows["dataset"].unique()), Standings(rows, column)
    field = [method for method in _candidates(rows, standings) if method != RAW]
    first = standings.leaders(field)
    methods = rows.groupby("method")[["role", "model"]].first()

    def as_class(method: str) -> str:
        role, model = methods.loc[method]
        if role == "baseline":
            return method
        return f"`{method}`" if role == "ours" else f"`{model}` with {method}"

    use = html.markdown(_choice(first, field, as_class)).strip()
    subject = "Faces" if set(names) <= _FACES else _KINDS.get(kind, "Tables")
    return {
        "For": html.stacked(subject, f"{_USES[column]} {html.listing(names)}"),
        "Use": html.Html(use.removeprefix("<p>").removesuffix("</p>")),
        "How sure we are": _how_sure(rows, standings, first, field),
    }


def advice(page: Page) -> html.Html:
    """Say which estimator suits each kind of data, for what the papers use that data for."""
    rows = [
        _advice_row(str(kind), own)
        for kind, own in read_scores(page).groupby("kind", sort=False)
        if main_measure(own) in measured(own)
    ]
    return html.table(pd.DataFrame(rows, dtype=object))
