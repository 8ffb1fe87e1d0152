"""The figures and tables that check the learners of self-taught learning, and show their atoms."""

from typing import Any

import numpy as np
import pandas as pd

from partwise.report import html
from partwise.report.figures.self_taught import INPUTS, LEARNED, task_line
from partwise.report.numbers import number
from partwise.report.plots import Finding, add_legend, log_scale, panels

_STARTS = {"random": "Random", "correlations": "Word correlations"}


def grid_table(candidates: pd.DataFrame) -> html.Html:
    """List what validation chose, and how often that lay at an end of its grid."""

    def tally(values: pd.Series) -> str:
        return ", ".join(f"{name} ({count})" for name, count in values.value_counts().items())

    chosen = candidates[candidates["chosen"] & candidates["features"].isin(LEARNED)]
    rows = [
        {
            "Features": features,
            "Choices": len(group),
            "At the simplest end": (group["grid_end"] == "simplest").sum(),
            "At the richest end": (group["grid_end"] == "richest").sum(),
            "Rank, or penalties for learning and then coding": tally(group["setting"]),
            "Classifier": tally(group["classifier"]),
        }
        for features, group in chosen.groupby("features", sort=False)
    ]
    caption = (
        "What validation chose, with the number of choices in brackets. The richest end of a grid "
        "is its largest rank or its smallest penalty"
    )
    return html.table(pd.DataFrame(rows), caption, csv="expfam_coding_candidates")


def learning_curves(learning: pd.DataFrame) -> Finding:
    """Show each learner's held-out objective against the articles that it has seen."""
    cases = learning.groupby(["inputs", "method"], sort=False)
    figure, axes = panels(len(cases), len(LEARNED), height=2.4, sharey=True)
    late: dict[str, list[float]] = {method: [] for method in LEARNED}
    for panel, ((inputs, method), rows) in zip(axes, cases, strict=True):
        for (task, _), curve in rows.groupby(["task", "variant"], sort=False):
            values = curve["objective"].to_numpy()
            left = (values - values[-1]) / ((values[0] - values[-1]) or 1)
            style = task_line(learning["task"], task)
            panel.plot(curve["articles_seen"] / 1000, 100 * left, ms=2.5, lw=1, **style)
            late[method] += left[-2:-1].tolist()
        panel.set(title=f"{method}, {inputs}", xlabel="Thousands of articles")
        log_scale(panel, "x")
    for panel in axes[:: len(LEARNED)]:
        panel.set_ylabel("Above the end, %")
        panel.set_ylim(-20, 150)
    add_legend(figure, columns=4)
    shares = [f"{np.median(late[name]):.0%} for {name}" for name in late if late[name]]
    title = (
        "The share of the fall in the held-out objective that comes in the second half of "
        f"training is typically {html.listing(shares)}."
    )
    note = (
        "Each line is one penalty or rank in the first repeat. It shows the objective on held-out "
        "articles, from 100 after the first mini-batch to 0 after the last, so a flat end means "
        "that it has settled. A line that leaves its panel had hardly any fall."
    )
    return Finding(title, figure, note)


def longer_training(training: pd.DataFrame, errors: pd.DataFrame) -> Finding:
    """Show ExpSC's test error for dictionaries taken earlier in training."""
    kinds = training.groupby("inputs", sort=False)
    figure, axes = panels(len(kinds), height=3.2, sharey=True)
    first = errors.query("features == 'Raw' and repeat == 0")
    raw = first.groupby(["inputs", "task"])["test_error"].mean()
    for panel, (inputs, rows) in zip(axes, kinds, strict=True):
        for task, points in rows.groupby("task", sort=False):
            style = task_line(training["task"], task)
            means = points.groupby("articles_seen")["test_error"].mean()
            panel.plot(means.index / 1000, 100 * means, **style)
            panel.axhline(100 * raw[inputs, task], color=style["color"], ls=":", linewidth=1.2)
        panel.set(title=INPUTS[inputs], xlabel="Thousands of articles", ylabel="Test error, %")
        log_scale(panel, "x")
    add_legend(figure, columns=4)
    means = training.groupby("articles_seen")["test_error"].mean()
    steps = [f"{error:.1%} after {number(seen)}" for seen, error in means.items()]
    title = f"In the first repeat, ExpSC's mean error is {html.listing(steps)} articles."
    note = "At the best penalties, over all numbers of examples. Dotted lines are raw words."
    return Finding(title, figure, note)


def top_words(atoms: pd.DataFrame, shown: int = 3) -> html.Html:
    """List the most coherent atoms of each dictionary, beside typical ones and the most used."""
    rows: list[list[Any]] = []
    first = atoms[atoms["repeat"] == 0].sort_values("start", ascending=False, kind="stable")
    for (task, start, _), group in first.groupby(["task", "start", "penalty"], sort=False):
        names = [task, _STARTS[start]]
        best, most_used = (group.nlargest(shown, by)["top_words"] for by in ("coherence", "usage"))
        middle = group.sort_values("coherence")["top_words"][(len(group) - shown) // 2 :]
        for words in zip(best, middle, most_used, strict=False):
            rows.append([*names, *words])
            names = ["", ""]
    columns = ["Vocabulary", "Start", "Most coherent", "Of median coherence", "Most used"]
    caption = "The paper's Table 3: the top five stems of Poisson atoms, in the first repeat"
    return html.table(pd.DataFrame(rows, columns=columns), caption, csv="expfam_coding_atoms")


def task_table(tasks: pd.DataFrame) -> html.Html:
    """List what each task's vocabulary and dictionaries look like."""
    table = tasks.groupby(["task", "inputs", "penalty"], sort=False, as_index=False).mean()
    table[["coverage", "density"]] *= 100
    names = {"task": "Task", "inputs": "Inputs", "problems": "Problems"}
    names |= {"coverage": "Its commonest words kept, %", "words_per_document": "Words a document"}
    names |= {"words_per_article": "Words an article", "penalty": "Penalty"}
    names |= {"density": "Nonzeros in articles' ExpSC codes, %"}
    caption = (
        "The tasks, on average over the repeats. Words are distinct words of the vocabulary, and "
        "articles are unlabelled"
    )
    return html.table(table[list(names)].rename(columns=names), caption, csv="expfam_coding_tasks")
