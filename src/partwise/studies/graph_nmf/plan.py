"""The jobs of the graph NMF study."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Graph NMF",
    question="Is L-FGD the fastest way to fit nonnegative factorization with a graph penalty?",
    paper="Naiyang Guan, Lei Wei, Zhigang Luo and Dacheng Tao. Limited-memory fast gradient "
    "descent method for graph regularized nonnegative matrix factorization. PLoS ONE 8(10): "
    "e77162, 2013.",
    proposal="The classic solver for graph NMF always takes a step of the same size, and choosing "
    "better sizes by Newton's method is costly. The paper's solver, L-FGD, chooses them with a "
    "cheap approximation of Newton's method, to reach the same fit in less time and memory.",
    position=10,
)

_PROTOCOL = ("neighbors", "tolerance", "max_iter", "max_seconds", "dense_hessian_limit")


def _dense_memory_mb(settings: Settings) -> int:
    return 2000 + 2 * 8 * int(settings["dense_hessian_limit"]) ** 2 // 2**20


def _races(settings: Settings) -> Iterator[Job]:
    protocol = pick(settings, *_PROTOCOL, "dense_timed_every")
    weight, memory = settings["graph_weight"], _dense_memory_mb(settings)

    def race(table: str, dataset: str, cases: list[tuple[int, float, int]]) -> Iterator[Job]:
        function = "efficiency:race" if table == "efficiency" else "efficiency:race_across_weights"
        params: dict[str, Any] = {"cases": cases, "protocol": protocol}
        params["columns"] = settings["text_columns"].get(dataset)
        params["samples"] = settings["grid_samples"].get(dataset) if table == "grid" else None
        # On text, each run with dense Hessians takes max_seconds and one more iteration.
        minutes = 2880 if dataset in settings["text_datasets"] else 1440
        if most := max((repeats for *_, repeats in cases), default=0):
            name = f"{table}-{dataset}"
            yield Job(
                name=name,
                function=function,
                datasets=(dataset,),
                params=params,
                timed=True,
                memory_mb=memory,
                minutes=minutes,
                repeats=most,
                group=table,
            )

    for dataset in settings["image_datasets"]:
        cases = [(rank, weight, settings["image_repeats"]) for rank in settings["image_ranks"]]
        yield from race("efficiency", dataset, cases)
    for dataset in settings["text_datasets"]:
        first, *higher = settings["text_ranks"]
        cases = [(first, weight, settings["text_repeats"])]
        cases += [(rank, weight, settings["high_rank_repeats"]) for rank in higher]
        yield from race("efficiency", dataset, cases)
    grid = product(settings["grid_ranks"], settings["grid_weights"], [settings["grid_repeats"]])
    cases = list(grid)
    for dataset in settings["image_datasets"]:
        yield from race("grid", dataset, cases)


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    yield from _races(settings)
    protocol = pick(settings, *_PROTOCOL)
    shorter = protocol | {"max_iter": min(settings["max_iter"], settings["clustering_max_iter"])}

    for kind in ("image", "text"):
        for dataset in settings[f"{kind}_datasets"]:
            params = {"protocol": shorter, "samples": settings["clustering_samples"].get(dataset)}
            params |= pick(settings, "graph_weight", "class_counts", "largest_classes")
            name, most = f"clustering-{dataset}", settings[f"{kind}_clustering_repeats"]
            yield Job(
                name=name,
                function="clustering:cluster",
                datasets=(dataset,),
                params=params,
                minutes=240,
                repeats=most,
                group="clustering",
            )

    text, largest = settings["text_datasets"][0], settings["text_datasets"][-1]
    params = {"protocol": protocol, "rank": settings["text_ranks"][0]}
    params |= {"sizes": settings["memory_sizes"], **pick(settings, "graph_weight")}
    memory, most = _dense_memory_mb(settings), settings["memory_repeats"]
    yield Job(
        name="memory",
        function="footprint:growth",
        datasets=(text,),
        params=params,
        memory_mb=memory,
        repeats=most,
    )
    params = {"rank": settings["text_ranks"][-1], **pick(settings, "graph_weight", "neighbors")}
    yield Job(
        name="largest", function="footprint:whole_process", datasets=(largest,), params=params
    )

    cases = settings["benchmark_cases"]
    datasets = tuple(dict.fromkeys(case["dataset"] for case in cases))
    params = {"cases": cases, "repeats": settings["benchmark_repeats"]}
    yield Job(
        name="benchmark",
        function="benchmark:against_scikit_learn",
        datasets=datasets,
        params=params,
        timed=True,
    )
    params = {"rank": settings["image_ranks"][0], "iterations": settings["self_race_iterations"]}
    params["rounds"] = settings["self_race_rounds"]
    datasets, most = (settings["image_datasets"][0],), settings["self_race_repeats"]
    yield Job(
        name="self-race",
        function="benchmark:against_itself",
        datasets=datasets,
        params=params,
        timed=True,
        repeats=most,
    )
