"""Say in words which method to take, from the comparison's table of advice."""

from typing import Any

import pandas as pd

from partwise.report import html
from partwise.report.intervals import Estimate
from partwise.report.numbers import interval_cell, number, with_interval
from partwise.report.page import Page

# What the papers use each kind of data for, and what a reader calls it.
_USES = {
    "text": ("clustering", "Word counts"),
    "images": ("recognition", "Faces"),
    "histograms": ("annotation", "Colour histograms"),
}
_GOALS = {
    "clustering": "To cluster {}",
    "recognition": "To recognize the classes of {} from two labelled samples each",
    "annotation": "To annotate {}",
    "reconstruction": "To reconstruct {}",
}
_FLOORS = {"Raw features": "the raw features", "Chance": "chance"}


def _effect(row: Any, name: str) -> Estimate:
    return Estimate(row[name], row[f"{name}_low"], row[f"{name}_high"], row["repeats"])


def _written(row: Any, name: str, log: bool = False) -> str:
    return "".join(with_interval(_effect(row, name), log))


def _name(row: Any) -> str:
    return str(row["method"]) + (f" with {row['params']}" if row["setting"] == "tuned" else "")


def _speed(row: Any, name: str) -> str:
    ratio = _effect(row, f"speed_{name}")
    is_faster = ratio.value >= 1
    value, interval = with_interval(ratio if is_faster else ratio.reversed(log=True), log=True)
    verb, measure = ("is", "fast") if is_faster else ("takes", "long")
    return f"{verb} {value} times as {measure}{interval}"


def _choices(page: Page) -> pd.DataFrame:
    advice = page.table("advice")
    data = page.table("datasets", dtype={"title": str})[["dataset", "title", "kind", "classes"]]
    return advice.reindex(columns=advice.columns.union(["method", "usual"])).merge(data)


def _sentences(row: Any, ours: Any) -> str:
    goal, floor = _GOALS[row["task"]].format(row["title"]), _FLOORS[row["floor"]]
    if pd.isna(row["method"]):
        return f"{goal}, no method is shown to beat {floor}, at {row['floor_score']:.2f}."
    said = [
        f"{goal}, take {_name(row)}. It scores {row['score']:.2f}, which is "
        f"{_written(row, 'over_floor')} above {floor}."
    ]
    if pd.notna(row["usual"]):
        said.append(
            f"Beside scikit-learn's NMF it gains {_written(row, 'over_usual')}, and "
            f"{_speed(row, 'usual')}."
        )
    if row["over_next_low"] <= 0:
        said.append(f"It is not shown to be more accurate than {row['next']}.")
    if pd.notna(ours["method"]) and ours["method"] != row["method"]:
        said.append(f"Of partwise's models, take {_name(ours)}, at {ours['score']:.2f}.")
    return " ".join(said)


def advice_in_words(page: Page) -> html.Html:
    """Return a paragraph for each data set, on the task that its kind of data is used for."""
    paragraphs = []
    for _, rows in (
        _choices(page)
        .sort_values("kind", ascending=False, kind="stable")
        .groupby("dataset", sort=False)
    ):
        task, heading = _USES.get(rows["kind"].iloc[0], ("clustering", ""))
        if not (rows["task"] == task).any():
            task, heading = rows["task"].iloc[0], ""
        best, ours = (row for _, row in rows[rows["task"] == task].iterrows())
        is_published = page.settings["datasets"] and page.record["preset"] != "demo"
        lead = html.Html("<b>{}.</b> ").format(heading) if heading and is_published else ""
        if task != "reconstruction" or rows["kind"].iloc[0] != "images" or not is_published:
            paragraphs.append(html.Html("<p>{}{}</p>").format(lead, _sentences(best, ours)))
    note = '<p class="aside">Brackets hold 95% intervals over {} repeats.</p>'
    return html.Html().join(paragraphs) + html.Html(note).format(page.settings["repeats"])


def advice_table(page: Page) -> pd.DataFrame:
    """Return one choice for each data set and task, with its leads in accuracy and in time."""
    table = []
    for _, row in _choices(page).query("among == 'all'").iterrows():
        cells = {"Data and task": f"{row['title']}, {row['task']}"}
        if pd.isna(row["method"]):
            cells["Take"] = f"Nothing beats {_FLOORS[row['floor']]}"
            cells["Score"] = number(row["floor_score"], 2)
        else:
            cells["Take"] = _name(row)
            cells["Score"] = interval_cell(Estimate(*row[["score", "low", "high", "repeats"]]))
            for heading, name in (("Lead over the floor", "floor"), ("Lead over the next", "next")):
                lead = interval_cell(_effect(row, f"over_{name}"))
                cells[heading] = html.stacked(lead, row[name])
            if pd.notna(row.get("speed_next")):
                cells["Times as fast as the next"] = interval_cell(_effect(row, "speed_next"), True)
        table.append(cells)
    return pd.DataFrame(table).fillna("")
