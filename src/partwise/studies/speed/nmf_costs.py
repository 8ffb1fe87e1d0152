"""What coding, missing entries and a single thread cost, each beside a default fit of `NMF`."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from partwise import KLNMF, NMF
from partwise.core.parallel import limit_threads, thread_count
from partwise.core.types import Matrix
from partwise.studies.context import Context
from partwise.studies.harness import time_call
from partwise.studies.results import Result
from partwise.studies.speed.nmf_peers import KL
from partwise.studies.speed.nmf_races import tasks
from partwise.studies.speed.race import Row

_MISSING_SHARE = 0.1


def _with_gaps(data: Matrix, seed: int) -> Matrix:
    """Hide a share of the stored entries: of all entries, if the data is dense."""
    gappy = data.copy()
    values = gappy if isinstance(gappy, np.ndarray) else gappy.data
    values[np.random.default_rng(seed).random(values.shape) < _MISSING_SHARE] = np.nan
    return gappy


def measure(context: Context, cases: list[Row], starts: int) -> Result:
    """Time the calls back to back, from each seed, but with missing values from the first only.

    Under KL, `KLNMF` fits and codes too.
    """
    rows: list[Row] = []
    for about, task in tasks(context, cases, starts):
        model = NMF(task.rank, beta_loss=task.loss, missing="ignore", random_state=task.seed)

        def alone(model: NMF = model, data: Matrix = task.data) -> None:
            with limit_threads(1):
                model.fit(data)

        calls: dict[str, Callable[[], object]] = {
            "missing": partial(model.fit, _with_gaps(task.data, task.seed)),
            "one_thread": alone,
            "fit": partial(model.fit, task.data),
            "transform": partial(model.transform, task.data),
        }
        if about["repeat"]:
            del calls["missing"]  # It takes longer than all the others together.
        if task.loss == KL:
            paper = KLNMF(task.rank, random_state=task.seed)
            calls["klnmf_fit"] = partial(paper.fit, task.data)
            calls["klnmf_transform"] = partial(paper.transform, task.data)
        is_new = not rows or rows[-1]["problem"] != about["problem"]
        seconds = {
            name: time_call(call, call if is_new else None).seconds for name, call in calls.items()
        }
        rows.append(about | seconds | {"threads": thread_count()})
    return {"nmf_costs": pd.DataFrame(rows)}
