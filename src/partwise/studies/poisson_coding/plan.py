"""The jobs of the Poisson coding study."""

from collections.abc import Iterator
from typing import Any

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Sparse Poisson coding",
    question="Do Poisson codes of a fixed sparsity cluster documents better than other codes?",
    paper="Wu, Yang, Zhu, Zhang, King and Lyu (2013). Sparse Poisson coding for high dimensional "
    "document clustering. IEEE International Conference on Big Data, 512-517.",
    position=40,
)

_PROTOCOL = (
    "max_iter",
    "tolerance",
    "class_counts",
    "dictionaries",
    "subsets",
    "restarts",
    "tuning_share",
    "tuning_values",
    "tuning_subsets",
)


def _name(case: dict[str, Any]) -> str:
    return f"clustering-{case['dataset']}-{case['weighting']}-{case['atoms']}"


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    protocol, corpus = pick(settings, *_PROTOCOL), settings["dataset"]
    sizes = sorted(settings["dictionary_sizes"])
    main = [{"dataset": corpus, "weighting": "tfidf", "atoms": atoms} for atoms in sizes]
    classes = settings["extra_classes"]

    for case in settings["extra_cases"]:
        if set(case) != set(main[0]) or case["weighting"] not in ("tfidf", "counts"):
            raise UserError(
                "Each of 'poisson_coding.extra_cases' needs a dataset, a number of atoms, and a "
                f"weighting of tfidf or counts; got {case}."
            )
    for case in [*main[::-1], *settings["extra_cases"]]:
        is_main = case in main
        params = {"case": case, "protocol": protocol, "experiment": "paper" if is_main else "extra"}
        params["class_counts"] = settings["class_counts"] if is_main else [classes]
        params["baseline"] = case not in main[1:]  # which is the same at every dictionary size
        minutes = 720 if is_main else 240
        yield Job(_name(case), "clustering:cluster", (case["dataset"],), params, minutes=minutes)

    params = {"cases": main, "protocol": protocol, "levels": settings["sweep_levels"]}
    yield Job("sweep", "clustering:sweep", (corpus,), params | {"classes": classes})

    tuned = _name(main[-1])
    params = {"case": main[-1], "protocol": protocol, "tuned": tuned}
    params |= pick(settings, "patient_max_iter")
    params |= {"documents": settings["timing_documents"], "repeats": settings["timing_repeats"]}
    yield Job("timing", "timing:coding_times", (corpus,), params, timed=True, needs=(tuned,))

    params = {key: settings[f"benchmark_{key}"] for key in ("documents", "iterations", "repeats")}
    params |= {"case": main[-1], "protocol": protocol}
    yield Job("benchmark", "timing:against_scikit_learn", (corpus,), params, timed=True)
