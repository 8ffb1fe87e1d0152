"""The comparison of models on one data set, for the workflow and ``partwise compare`` alike."""

import json
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from partwise.core.errors import UserError
from partwise.core.types import Array, Matrix
from partwise.studies.comparison import parts
from partwise.studies.comparison.fitting import Fit, Params, fit_apart, fit_here
from partwise.studies.comparison.inputs import Inputs, in_common_unit, kind_of, prepare
from partwise.studies.comparison.methods import (
    BASELINE,
    OUTSIDE,
    Method,
    built_in_methods,
    outside_method,
)
from partwise.studies.comparison.rank import rank_curve
from partwise.studies.comparison.summary import CHANCE, RAW
from partwise.studies.comparison.tasks import RECONSTRUCTION, SCORED, TUNING, Scores, Tasks
from partwise.studies.context import Context
from partwise.studies.results import Result, join_results

Row = dict[str, Any]

_TRIAL = -1  # the repeat whose draws tuning uses, and that is never scored
_HEAD_START = 0.005  # of the defaults in tuning, since a smaller gain is noise
# A method from outside may take this many times as long as the slowest of ours.
_PATIENCE = 10


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """The settings of a comparison. The preset's file says what each means."""

    rank: int | None
    candidate_ranks: list[int]
    held_out: float
    repeats: int
    trials: int
    max_seconds: float
    samples: int | None = None
    words: int | None = None
    features: int | None = None
    export: bool = False

    def say(self, line: str) -> None:
        """Show progress on a user's data, where one job is nearly the whole run."""
        if self.export:
            print(line, file=sys.stderr, flush=True)


@dataclass
class _Comparison:
    """One data set at one rank. ``slowest`` is the longest fit of a built-in method so far."""

    context: Context
    inputs: Inputs
    tasks: Tasks
    protocol: Protocol
    rank: int
    slowest: float

    def fit(self, method: Method, setting: Params, repeat: int, data: Matrix | None = None) -> Fit:
        params = {**method.params, **setting}
        shared = {"n_components": self.rank, "random_state": self.context.random_state(repeat)}
        task = method.estimator, params, shared, self.inputs.matrix if data is None else data
        if method.role == OUTSIDE:
            return fit_apart(*task, max(self.protocol.max_seconds, _PATIENCE * self.slowest))
        fit = fit_here(*task)
        self.slowest = np.nanmax([self.slowest, fit.seconds])
        return fit

    def scores(self, fit: Fit, pool: str, repeat: int) -> Scores:
        """Score codes for components of unit length, and reconstruction only at the common rank."""
        if not fit.factors:
            return {}
        codes = fit.factors["codes"]
        if "components" in fit.factors:
            codes = codes * np.linalg.norm(fit.factors["components"], axis=1)
        errors = fit.squared_errors if codes.shape[1] <= self.rank else None
        return self.tasks.scores(codes, pool, repeat) | self.tasks.reconstruction(errors, pool)

    def measure(self, method: Method, setting: Params) -> Iterator[Row]:
        """Yield a row for each repeat, up to the first that fails."""
        for repeat in range(self.protocol.repeats):
            fit = self.fit(method, setting, repeat)
            row = {"repeat": repeat, **_outcome(setting, fit), **parts.sparsities(fit.factors)}
            yield row | self.scores(fit, SCORED, repeat)
            if not fit.factors:
                return

    def tune(self, method: Method, default: Fit) -> tuple[list[Row], dict[str, Params]]:
        """Return a row for each trial, and for each task the best setting."""
        settings = method.trials(self.rank, self.protocol.trials)
        # Without labels there is only reconstruction, which a higher rank always improves.
        if not (default.has_rank and (self.tasks.classes or self.inputs.keywords is not None)):
            settings = [s for s in settings if "n_components" not in s or s in method.grid]
        rows = []
        best: dict[str, tuple[float, Params]] = {}
        for setting in settings:
            fit = self.fit(method, setting, _TRIAL) if setting else default
            scores = self.scores(fit, TUNING, _TRIAL)
            scores.pop("nmi", None)
            if "n_components" in setting:
                scores.pop(RECONSTRUCTION, None)
            rows.append(_outcome(setting, fit) | scores)
            for task, score in scores.items():
                if task not in best or score > best[task][0]:
                    best[task] = score + _HEAD_START * (not setting), setting
        return rows, {task: setting for task, (_, setting) in best.items()}

    def run(self, method: Method) -> Result:
        """Tune a method, and measure it with its defaults and with each setting that won."""
        # The first trial also loads or compiles whatever the timed fits need.
        first = self.fit(method, {}, _TRIAL)
        if not first.factors:
            failure = {"method": method.name, "role": method.role, "repeat": 0}
            return {"scores": pd.DataFrame([failure | _outcome({}, first)])}
        trials, chosen = self.tune(method, first)
        settings = {_name(setting): setting for setting in [{}, *chosen.values()]}
        rows = [row for setting in settings.values() for row in self.measure(method, setting)]
        about = {"method": method.name, "role": method.role}
        choices = [about | {"task": task, "params": _name(s)} for task, s in chosen.items()]
        result: Result = {
            "scores": pd.DataFrame([about | row for row in rows]),
            "trials": pd.DataFrame([about | row for row in trials]),
            "choices": pd.DataFrame(choices),
        }
        shown, columns = first.factors, self.inputs.columns
        if self.protocol.export:
            shown = self.whole_factors(method)
            columns = np.arange(self.inputs.dataset.matrix.shape[1])
            result |= {f"factors/{method.name}/{part}": values for part, values in shown.items()}
        return result | parts.largest(method.name, shown, self.inputs.dataset, columns)

    def whole_factors(self, method: Method) -> dict[str, Array]:
        """Return the factors of one more fit, to all of the data, in the data's own units."""
        matrix, scales = in_common_unit(self.inputs.dataset)
        factors = self.fit(method, {}, 0, matrix).factors
        return {part: v if part == "codes" else v * scales for part, v in factors.items()}

    def floors(self) -> Result:
        """Score the two baselines that learn nothing."""
        raw = partial(self.tasks.scores, self.inputs.matrix, SCORED)
        rows = [
            {"method": name, "role": BASELINE, "repeat": repeat, "params": "", "seconds": 0.0}
            | score(repeat)
            for name, score in ((RAW, raw), (CHANCE, self.tasks.chance))
            for repeat in range(self.protocol.repeats)
        ]
        return {"scores": pd.DataFrame(rows)}


def _name(setting: Params) -> str:
    return ", ".join(f"{key}={json.dumps(value)}" for key, value in setting.items())


def _outcome(setting: Params, fit: Fit) -> Row:
    outcome = {"status": fit.status, "seconds": fit.seconds, "error": fit.error, "note": fit.note}
    return {"params": _name(setting), **outcome}


def _description(inputs: Inputs, title: str, rank: int, classes: int) -> Result:
    dataset = inputs.dataset
    row = {"title": title, "kind": kind_of(dataset), "rank": rank, "classes": classes}
    row |= dict(zip(("samples", "features"), dataset.matrix.shape, strict=True))
    row |= {"samples_used": len(inputs.rows), "features_used": len(inputs.columns)}
    return {
        "datasets": pd.DataFrame([row]),
        "notes": pd.DataFrame({"note": dataset.notes}),
        "alerts": pd.DataFrame({"alert": dataset.alerts}),
    }


def compare(
    context: Context,
    methods: Mapping[str, Params],
    protocol: Mapping[str, Any],
    with_built_in: bool = True,
) -> Result:
    """Compare the built-in methods and some from outside, on the context's one data set.

    ``methods`` holds entries of the config's ``comparison.methods``. Without the built-in ones, the
    rank and the time limit follow from the job that ran those, which the context must need.
    """
    [(name, dataset)] = context.datasets.items()
    title, rules = context.titles[name], Protocol(**protocol)
    inputs = prepare(
        dataset, title, context.rng("inputs"), rules.samples, rules.words, rules.features
    )
    tasks = Tasks(context, inputs, rules.held_out)
    results: list[Result] = []
    rank, slowest = rules.rank, 0.0
    if not with_built_in:
        earlier = join_results(map(context.result, context.needs))
        rank, slowest = int(earlier["datasets"]["rank"].iloc[0]), earlier["scores"]["seconds"].max()
    elif rank is None:
        rules.say("Choosing the rank")
        curve = rank_curve(inputs, rules.candidate_ranks, context.random_state("rank"))
        rank = int(curve.loc[curve["chosen"], "rank"].iloc[0])
        results.append({"ranks": curve})

    comparison = _Comparison(context, inputs, tasks, rules, rank, slowest)
    entrants = built_in_methods(inputs, rank)
    if taken := {RAW, CHANCE, *(method.name for method in entrants)} & set(methods):
        raise UserError(f"{min(taken)!r} is the name of a built-in method. Give yours another.")
    entrants = entrants if with_built_in else []
    entrants += [
        outside_method(label, entry, rules.trials, context.rng("grid"))
        for label, entry in methods.items()
    ]
    for count, method in enumerate(entrants, start=1):
        if method.objection:
            skipped = {"method": method.name, "reason": method.objection}
            results.append({"skipped": pd.DataFrame([skipped])})
        else:
            rules.say(f"Running method {count} of {len(entrants)}: {method.name}")
            results.append(comparison.run(method))
    if with_built_in:
        results += [comparison.floors(), _description(inputs, title, rank, tasks.classes)]
    tables = {key: table.assign(dataset=name) for key, table in join_results(results).items()}
    return {key: value for r in results for key, value in r.items() if key not in tables} | tables
