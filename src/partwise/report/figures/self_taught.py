"""The figures and tables of self-taught learning, on the page of exponential family coding."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partwise.report import html
from partwise.report.numbers import number, span
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, PINK, SKY, literal, look

_LEARNED = ["ExpSC", "GSC", "ExpPCA", "LDA"]
_FEATURES = ["Raw", "TF-IDF", *_LEARNED, *(f"Raw+{name}" for name in _LEARNED)]
_INPUTS = {"binary": "Binary inputs", "counts": "Count inputs"}
_TASK_LOOKS = list(zip([BLUE, GREEN, ORANGE, PINK, SKY, GREY], "osD^vP", strict=True))
_ALL = "all"


def _line(features: str) -> dict[str, Any]:
    if features == "TF-IDF":
        return look(features) | {"color": BLACK, "marker": "+", "linestyle": ":"}
    if features.startswith("Raw+"):
        return look(features) | {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1}
    return look(features) | {"linewidth": 2}


def _task_line(tasks: pd.Series, task: str) -> dict[str, Any]:
    color, marker = _TASK_LOOKS[list(tasks.unique()).index(task) % len(_TASK_LOOKS)]
    return {"color": color, "marker": marker, "label": literal(task)}


def _percent(shares: Any) -> str:
    return f"{span(100 * pd.Series(shares), 2)}%"


def error_curves(errors: pd.DataFrame) -> Finding:
    """Show the test error of every set of features against the number of training examples."""
    cases = errors.groupby(["task", "inputs"], sort=False)
    figure, axes = panels(len(cases), errors["inputs"].nunique(), height=2.9, sharey="row")
    for panel, ((task, inputs), rows) in zip(axes, cases, strict=True):
        means = 100 * rows.pivot_table("test_error", "examples", "features")
        for features in _FEATURES:
            panel.plot(means[features], **_line(features))
        panel.set(title=f"{literal(task)}, {_INPUTS[inputs].lower()}", xticks=means.index)
        panel.set(xlabel="Training examples", ylabel="Test error, %")
    add_legend(figure, columns=5)
    overall = errors.groupby("features")["test_error"].mean()
    best = overall.idxmin()
    title = (
        f"The mean error is {overall['Raw']:.1%} with raw words and {overall['ExpSC']:.1%} with "
        f"ExpSC. {best} has the least, {overall[best]:.1%}."
    )
    note = (
        "Each point is a mean over a task's problems and trials; guessing gives 50%. The next "
        "figure shows how sure the difference between ExpSC and raw words is."
    )
    return Finding(title, figure, note)


def error_table(errors: pd.DataFrame) -> html.Html:
    """List the mean error over all problems, as the paper's summary table does."""
    means = 100 * errors.pivot_table("test_error", "features", ["inputs", "examples"])
    means.columns = [f"{inputs.capitalize()}, {examples}" for inputs, examples in means.columns]
    caption = "Mean test error in % over all problems, by kind of input and training examples"
    return html.table(means.loc[_FEATURES].reset_index(names="Features"), caption, sortable=True)


def _draw_cuts(panel: Axes, cuts: pd.DataFrame, names: list[str], **style: Any) -> None:
    rows = cuts["row"].map(names.index) + style.pop("offset", 0)
    panel.hlines(rows, 100 * cuts["low"], 100 * cuts["high"], color=style["color"])
    style.update(linestyle="", markersize=6)
    panel.plot(100 * cuts["cut"], rows, **style)


def cuts_over_raw(cuts: pd.DataFrame) -> Finding:
    """Show the cut in error against raw words with its interval, beside the paper's range."""
    cuts = cuts[(cuts["baseline"] == "Raw") & (cuts["task"] != _ALL) & (cuts["examples"] != _ALL)]
    cuts = cuts.assign(row=cuts["task"] + ", " + cuts["examples"] + " examples")
    names, kinds = list(cuts["row"].unique()), cuts.groupby("inputs", sort=False)
    figure, axes = panels(len(kinds), height=0.33 * len(names) + 1.1, sharex=True, sharey=True)
    for panel, (inputs, rows) in zip(axes, kinds, strict=True):
        for features, offset in [("ExpSC", -0.17), ("Raw+ExpSC", 0.17)]:
            shown = rows[rows["features"] == features]
            _draw_cuts(panel, shown, names, offset=offset, **_line(features))
        if inputs == "counts":
            panel.axvspan(20, 30, color=GREEN, alpha=0.18, lw=0, label="The paper's best cases")
        panel.axvline(0, color=GREY, linewidth=1.2)
        panel.set(title=_INPUTS[inputs], xlabel="Cut in the error of raw words, %")
        mark_rows(panel, names)
    add_legend(figure)
    alone = cuts[cuts["features"] == "ExpSC"]
    ranges = [
        f"{span(1 - rows['cut'])} times as large for {_INPUTS[inputs].lower()}"
        for inputs, rows in alone.groupby("inputs", sort=False)
    ]
    title = (
        f"Against raw words, ExpSC's error is {' and '.join(ranges)}. Of {len(alone)} cases, "
        f"it is significantly better in {(alone['low'] > 0).sum()} and worse in "
        f"{(alone['high'] < 0).sum()}."
    )
    note = "Right of the line is better than raw words. Bars are paired 95% confidence intervals."
    return Finding(title, figure, note)


def cut_table(cuts: pd.DataFrame) -> html.Html:
    """List the cuts in error over all numbers of examples, which decide the claims."""
    cuts = cuts[(cuts["examples"] == _ALL) & ((cuts["task"] == _ALL) | (cuts["baseline"] == "Raw"))]
    text = [
        f"{100 * row.cut:.1f} ({100 * row.low:.1f} to {100 * row.high:.1f})"
        for row in cuts.itertuples()
    ]
    cuts = cuts.assign(text=text, task=cuts["task"].replace(_ALL, "All tasks"))
    keys = ["features", "baseline", "task"]
    table = cuts.pivot_table("text", keys, "inputs", aggfunc="first", sort=False).reset_index()
    table = table.sort_values("features", kind="stable")
    names = {"features": "Features", "baseline": "Against", "task": "Task", **_INPUTS}
    caption = "Cut in error in %, over all numbers of examples, with its paired 95% interval"
    return html.table(table.rename(columns=names), caption)


def choice_table(candidates: pd.DataFrame) -> html.Html:
    """List how often each setting and each classifier had the least validation error."""

    def tally(values: pd.Series) -> str:
        return ", ".join(f"{name} ({n})" for name, n in values.value_counts().sort_index().items())

    chosen = candidates[candidates["chosen"]]
    rows = [
        {
            "Features": features,
            "Rank, or penalties for learning and then coding": tally(group["setting"]),
            "Classifier": tally(group["classifier"]),
        }
        for features, group in chosen.groupby("features", sort=False)
    ]
    caption = "What validation chose, with the number of cases in brackets"
    return html.table(pd.DataFrame(rows), caption)


def learning_curves(learning: pd.DataFrame) -> Finding:
    """Show each learner's held-out objective against the articles that it has seen."""
    cases = learning.groupby(["inputs", "method"], sort=False)
    figure, axes = panels(len(cases), len(_LEARNED), height=2.4, sharey=True)
    late: dict[str, list[float]] = {method: [] for method in _LEARNED}
    for panel, ((inputs, method), rows) in zip(axes, cases, strict=True):
        for (task, _), curve in rows.groupby(["task", "variant"], sort=False):
            values = curve["objective"].to_numpy()
            left = (values - values[-1]) / ((values[0] - values[-1]) or 1)
            style = _task_line(learning["task"], task)
            panel.plot(curve["articles_seen"] / 1000, 100 * left, ms=2.5, lw=1, **style)
            late[method] += left[-2:-1].tolist()
        panel.set(title=f"{method}, {inputs}", xlabel="Thousands of articles")
        log_scale(panel, "x")
    for panel in axes[:: len(_LEARNED)]:
        panel.set_ylabel("Above the end, %")
        panel.set_ylim(-20, 150)
    add_legend(figure, columns=3)
    rivals = [f"{_percent(np.median(late[m]))} for {m}" for m in late if m != "ExpSC" and late[m]]
    title = (
        f"The second half of training gives {_percent(late['ExpSC'])} of the fall in ExpSC's "
        f"held-out objective. The median is {html.listing(rivals)}."
    )
    note = (
        "Each line is one penalty or rank. It shows the objective on held-out articles, from 100 "
        "after the first mini-batch to 0 after the last, so a flat end means that it has settled."
        " A line that leaves its panel had hardly any fall to be measured against."
    )
    return Finding(title, figure, note)


def longer_training(training: pd.DataFrame, errors: pd.DataFrame) -> Finding:
    """Show ExpSC's test error for dictionaries taken earlier in training."""
    kinds = training.groupby("inputs", sort=False)
    figure, axes = panels(len(kinds), height=3.2, sharey=True)
    raw = errors[errors["features"] == "Raw"].groupby(["inputs", "task"])["test_error"].mean()
    for panel, (inputs, rows) in zip(axes, kinds, strict=True):
        for task, points in rows.groupby("task", sort=False):
            style = _task_line(training["task"], task)
            means = points.groupby("articles_seen")["test_error"].mean()
            panel.plot(means.index / 1000, 100 * means, **style)
            panel.axhline(100 * raw[inputs, task], color=style["color"], ls=":", linewidth=1.2)
        panel.set(title=_INPUTS[inputs], xlabel="Thousands of articles", ylabel="Test error, %")
        log_scale(panel, "x")
    add_legend(figure, columns=3)
    means = training.groupby("articles_seen")["test_error"].mean()
    steps = [f"{error:.1%} after {number(seen)}" for seen, error in means.items()]
    note = "At the best penalties, over all numbers of examples. Dotted lines are raw words."
    return Finding(f"ExpSC's mean error is {', '.join(steps)} articles.", figure, note)


def top_words(atoms: pd.DataFrame, shown: int = 3) -> html.Html:
    """List the most coherent atoms of each task, beside those that are used most."""
    rows = []
    for (task, penalty), group in atoms.groupby(["task", "penalty"], sort=False):
        name = f"{task}, {penalty:g} ({group['coherent'].mean():.0%} coherent)"
        best, most_used = (group.nlargest(shown, by)["top_words"] for by in ("coherence", "usage"))
        middle = group.sort_values("coherence")["top_words"][(len(group) - shown) // 2 :]
        for words in zip(best, middle, most_used, strict=False):
            rows.append([name, *words])
            name = ""
    columns = ["Vocabulary and penalty", "Most coherent", "Of median coherence", "Most used"]
    return html.table(pd.DataFrame(rows, columns=columns), "The top five stems of Poisson atoms")


def task_table(tasks: pd.DataFrame) -> html.Html:
    """List what each task's vocabulary and dictionaries look like."""
    table = tasks.assign(coverage=100 * tasks["coverage"], density=100 * tasks["density"])
    names = {"task": "Task", "inputs": "Inputs", "problems": "Problems"}
    names |= {"coverage": "Its commonest words kept, %", "words_per_document": "Words a document"}
    names |= {"words_per_article": "Words an article", "penalty": "Penalty"}
    names |= {"density": "Nonzeros in articles' ExpSC codes, %"}
    caption = "The tasks. Words are distinct words of the vocabulary; articles are unlabelled"
    return html.table(table[list(names)].rename(columns=names), caption)
