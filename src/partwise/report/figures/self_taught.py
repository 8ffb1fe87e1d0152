"""The figures and tables of self-taught learning, on the page of exponential family coding."""

from typing import Any

import numpy as np
import pandas as pd

from partwise.report import html
from partwise.report.intervals import Estimate, estimate
from partwise.report.numbers import with_interval
from partwise.report.plots import Finding, add_legend, log_scale, mark_rows, panels
from partwise.report.style import BLUE, GREEN, GREY, ORANGE, PINK, SKY, literal, look

LEARNED = ["ExpSC", "GSC", "ExpPCA", "LDA"]
INPUTS = {"binary": "Binary inputs", "counts": "Count inputs"}

_RESCALED = ["log(1+x)", "Unit length", "TF-IDF"]
_FEATURES = ["Raw", *_RESCALED, *LEARNED, *(f"Raw+{name}" for name in LEARNED)]
_TASK_LOOKS = list(zip([BLUE, GREEN, ORANGE, PINK, SKY, GREY], "osD^vP", strict=True))


def _line(features: str) -> dict[str, Any]:
    if features in _RESCALED:
        return look(features) | {"linestyle": ":"}
    if features.startswith("Raw+"):
        return look(features) | {"linestyle": "--", "markerfacecolor": "white", "linewidth": 1}
    return look(features) | {"linewidth": 2}


def task_line(tasks: pd.Series, task: str) -> dict[str, Any]:
    """Return the colour, marker and label of one of the tasks."""
    color, marker = _TASK_LOOKS[list(tasks.unique()).index(task) % len(_TASK_LOOKS)]
    return {"color": color, "marker": marker, "label": literal(task)}


def _shared_repeats(errors: pd.DataFrame) -> pd.DataFrame:
    """Return the repeats that every set of features has, so that their means can be compared."""
    last = errors.groupby(["task", "inputs", "features"])["repeat"].max().min()
    return errors[errors["repeat"] <= last]


def _gain(rows: pd.DataFrame, errors: pd.DataFrame) -> Estimate:
    """Return the accuracy of some rows minus that of the raw words, paired by task and repeat."""
    keys = ["task", "inputs", "repeat"]
    raw = errors[errors["features"] == "Raw"].groupby(keys)["accuracy"].mean()
    gains = (rows.groupby(keys)["accuracy"].mean() - raw).dropna()
    return estimate(gains.groupby("repeat").mean())


def error_curves(errors: pd.DataFrame) -> Finding:
    """Show the test error of the paper's features against the number of training examples."""
    errors = _shared_repeats(errors)
    cases = errors.groupby(["task", "inputs"], sort=False)
    figure, axes = panels(len(cases), errors["inputs"].nunique(), height=2.5, sharey="row")
    shown = ["Raw", *LEARNED, "Raw+ExpSC"]
    for panel, ((task, inputs), rows) in zip(axes, cases, strict=True):
        means = 100 * rows.pivot_table("test_error", "examples", "features")
        for features in shown:
            panel.plot(means[features], **_line(features))
        panel.set(title=f"{literal(task)}, {INPUTS[inputs].lower()}", xticks=means.index)
        panel.set(xlabel="Training examples", ylabel="Test error, %")
    add_legend(figure)
    overall = errors.groupby("features")["test_error"].mean()[shown]
    title = (
        f"The mean error is {overall['Raw']:.1%} with raw words and {overall['ExpSC']:.1%} with "
        f"the paper's codes. Of the features drawn here, {overall.idxmin()} has the least."
    )
    note = (
        f"Each point is a mean over a task's problems in the {errors['repeat'].nunique()} repeats "
        "that all features share. Guessing gives 50%. The next figure shows how sure the "
        "differences are."
    )
    return Finding(title, figure, note, paper="Figure 1")


def error_table(errors: pd.DataFrame) -> html.Html:
    """List the mean error over all problems, as the paper's summary table does."""
    means = 100 * _shared_repeats(errors).pivot_table(
        "test_error", "features", ["inputs", "examples"]
    )
    means.columns = [f"{inputs.capitalize()}, {examples}" for inputs, examples in means.columns]
    caption = (
        "The paper's Table 4: mean test error in % over all problems, by kind of input and number "
        "of training examples, in the repeats that all features share"
    )
    table = means.loc[_FEATURES].reset_index(names="Features")
    return html.table(table, caption, sortable=True, csv="expfam_coding_errors")


def gains_over_raw(errors: pd.DataFrame) -> Finding:
    """Show the gain in accuracy over raw words, of the codes and of what needs no learning."""
    kinds, tasks = errors.groupby("inputs", sort=False), list(errors["task"].unique())
    figure, axes = panels(len(kinds), height=0.9 * len(tasks) + 1.1, sharex=True, sharey=True)
    shown, signs = ["ExpSC", "Raw+ExpSC", *_RESCALED], []
    for panel, (inputs, rows) in zip(axes, kinds, strict=True):
        for place, features in enumerate(shown):
            if (features, inputs) == ("log(1+x)", "binary"):  # It only rescales zeros and ones.
                continue
            own = rows[rows["features"] == features]
            gains = [_gain(own[own["task"] == task], errors) for task in tasks]
            value, low, high, _ = np.array(gains).T
            heights = np.arange(len(tasks)) + 0.8 * ((place + 0.5) / len(shown) - 0.5)
            panel.hlines(heights, low, high, color=look(features)["color"])
            dots: dict[str, Any] = _line(features) | {"linestyle": "", "markersize": 6}
            panel.plot(value, heights, **dots)
            if features == "ExpSC":
                signs += [(gain.low > 0) - (gain.high < 0) for gain in gains]
        panel.axvline(0, color=GREY, linewidth=1.2)
        panel.set(title=INPUTS[inputs], xlabel="Accuracy minus that of raw words")
        mark_rows(panel, tasks)
    add_legend(figure)
    title = (
        f"In {len(signs)} cases, the paper's codes are clearly better than raw words in "
        f"{signs.count(1) or 'none'} and clearly worse in {signs.count(-1) or 'none'}."
    )
    note = (
        "Right of the line is better than raw words. Bars are 98% intervals over the repeats, "
        "each of which has its own dictionary and problems. All numbers of examples are averaged."
    )
    return Finding(title, figure, note)


def gain_table(errors: pd.DataFrame) -> html.Html:
    """List every set of features' gain in accuracy over raw words."""
    cells = {
        INPUTS[inputs]: {
            name: "".join(with_interval(_gain(rows[rows["features"] == name], errors)))
            for name in _FEATURES[1:]
        }
        for inputs, rows in errors.groupby("inputs", sort=False)
    }
    caption = "Accuracy minus that of raw words, on average over the tasks, with its 98% interval"
    table = pd.DataFrame(cells).reset_index(names="Features")
    return html.table(table, caption, csv="expfam_coding_errors")


def corpus_sizes(corpus: pd.DataFrame, errors: pd.DataFrame, sentence: str) -> Finding:
    """Show the gain of Poisson codes over raw counts against the size of the unlabelled corpus."""
    tasks = corpus.groupby("task", sort=False)
    figure, axes = panels(len(tasks), 4 if len(tasks) <= 4 else 3, height=3, sharey=True)
    for panel, (task, rows) in zip(axes, tasks, strict=True):
        sizes = rows.groupby("articles")
        value, low, high, _ = np.array([_gain(at_size, errors) for _, at_size in sizes]).T
        thousands = np.array(list(sizes.groups)) / 1000
        panel.plot(thousands, value, **look("ExpSC"))
        panel.vlines(thousands, low, high, color=look("ExpSC")["color"], alpha=0.5)
        panel.axhline(0, color=GREY, linewidth=1.2, label="Raw counts")
        panel.axvline(470, color=GREY, linestyle=":", label="The paper's corpus")
        panel.set(title=literal(task), xlabel="Thousands of articles")
        log_scale(panel, "x")
    axes[0].set_ylabel("Accuracy minus that of raw counts")
    add_legend(figure)
    note = (
        "Every dictionary gets the same number of mini-batches, and the penalties that suit the "
        "largest corpus. Bars are 98% intervals over the repeats."
    )
    return Finding(sentence or "Only one size of corpus was tried.", figure, note)
