"""The jobs of the Poisson coding study."""

from collections.abc import Iterator
from typing import Any

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Sparse Poisson coding",
    question="Do Poisson codes of a fixed sparsity cluster documents better than other codes?",
    paper="Chenxia Wu, Haiqin Yang, Jianke Zhu, Jiemi Zhang, Irwin King and Michael R. Lyu. Sparse "
    "Poisson coding for high dimensional document clustering. IEEE International Conference on Big "
    "Data, pages 512-517, 2013.",
    proposal="Describe each document as a mix of a few sample documents, fitted with a noise model "
    "that suits word counts, and cluster those mixes. One number between 0 and 1 sets how few "
    "samples each mix leans on, in place of a penalty that is hard to choose.",
    position=40,
)

_PROTOCOL = (
    "max_iter",
    "patient_max_iter",
    "tolerance",
    "class_counts",
    "restarts",
    "tuning_share",
)
_TUNING = ("values", "dictionaries", "documents", "subsets")


def _name(kind: str, case: dict[str, Any]) -> str:
    return f"{kind}-{case['dataset']}-{case['weighting']}-{case['atoms']}"


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    protocol, corpus = pick(settings, *_PROTOCOL), settings["dataset"]
    sizes = sorted(settings["dictionary_sizes"])
    main = [{"dataset": corpus, "weighting": "tfidf", "atoms": atoms} for atoms in sizes]
    classes, sample = settings["extra_classes"], pick(settings, "documents", "subsets")

    for case in settings["extra_cases"]:
        if set(case) != set(main[0]) or case["weighting"] not in ("tfidf", "counts"):
            raise UserError(
                "Each of 'poisson_coding.extra_cases' needs a dataset, a number of atoms, and a "
                f"weighting of tfidf or counts; got {case}."
            )
    for case in [*main[::-1], *settings["extra_cases"]]:
        is_main, tuned, data = case in main, _name("tuning", case), (case["dataset"],)
        params: dict[str, Any] = {"case": case, "protocol": protocol}
        grid = {key: settings[f"tuning_{key}"] for key in _TUNING}
        yield Job(
            name=tuned,
            function="tuning:tune",
            datasets=data,
            params=params | grid,
            minutes=720 if is_main else 240,
        )

        params |= sample | {"tuned": tuned, "experiment": "paper" if is_main else "extra"}
        params["class_counts"] = settings["class_counts"] if is_main else [classes]
        yield Job(
            name=_name("clustering", case),
            function="clustering:cluster",
            datasets=data,
            params=params,
            needs=(tuned,),
            minutes=720 if is_main else 240,
            repeats=settings["dictionaries" if is_main else "extra_repeats"],
            group="clustering",
        )

    params = {"cases": main, "protocol": protocol, "levels": settings["sweep_levels"]}
    params |= sample | {"classes": classes}
    yield Job(
        name="sweep",
        function="clustering:sweep",
        datasets=(corpus,),
        params=params,
        repeats=settings["extra_repeats"],
    )

    tuned = _name("tuning", main[-1])
    params = {"case": main[-1], "protocol": protocol, "tuned": tuned}
    params["documents"] = settings["timing_documents"]
    yield Job(
        name="rounds",
        function="rounds:count",
        datasets=(corpus,),
        params=params,
        needs=(tuned,),
        repeats=settings["timing_repeats"],
    )
    yield Job(
        name="timing",
        function="timing:coding_times",
        datasets=(corpus,),
        params=params,
        timed=True,
        needs=(tuned,),
        repeats=settings["timing_repeats"],
    )

    params = {key: settings[f"benchmark_{key}"] for key in ("documents", "iterations", "repeats")}
    params |= {"case": main[-1], "protocol": protocol}
    yield Job(
        name="benchmark",
        function="timing:against_scikit_learn",
        datasets=(corpus,),
        params=params,
        timed=True,
    )
