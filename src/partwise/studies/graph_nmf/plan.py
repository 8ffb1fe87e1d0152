"""The jobs of the graph NMF study."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Graph NMF",
    question="Is L-FGD the fastest way to fit nonnegative factorization with a graph penalty?",
    paper="Guan, Wei, Luo and Tao (2013). Limited-memory fast gradient descent method for graph "
    "regularized nonnegative matrix factorization. PLoS ONE 8(10): e77162.",
    position=10,
)

_PROTOCOL = ("neighbors", "tolerance", "max_iter", "max_seconds", "dense_hessian_limit")


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    protocol = pick(settings, *_PROTOCOL)
    weight = settings["graph_weight"]
    dense_hessian_mb = 2 * 8 * settings["dense_hessian_limit"] ** 2 // 2**20

    def race(name: str, table: str, dataset: str, **params: object) -> Job:
        params |= {"table": table, "protocol": protocol, **pick(settings, "text_columns")}
        memory = 2000 + dense_hessian_mb
        # On text, each run with dense Hessians takes max_seconds and one more iteration.
        minutes = 2880 if dataset in settings["text_datasets"] else 1440
        return Job(name, "efficiency:race", (dataset,), params, True, (), memory, minutes)

    for kind in ("image", "text"):
        for dataset in settings[f"{kind}_datasets"]:
            cases = [
                (rank, weight, settings[f"{kind}_repeats"]) for rank in settings[f"{kind}_ranks"]
            ]
            if kind == "text":
                cases[1:] = [
                    (rank, weight, settings["high_rank_repeats"]) for rank, *_ in cases[1:]
                ]
            yield race(f"efficiency-{dataset}", "efficiency", dataset, cases=cases)
            params = {"protocol": protocol, "repeats": settings[f"{kind}_clustering_repeats"]}
            params |= pick(settings, "graph_weight", "class_counts", "largest_classes")
            yield Job(
                f"clustering-{dataset}", "clustering:cluster", (dataset,), params, minutes=240
            )

    grid = [
        (rank, weight, settings["grid_repeats"])
        for rank in settings["grid_ranks"]
        for weight in settings["grid_weights"]
    ]
    for dataset in settings["image_datasets"]:
        yield race(f"grid-{dataset}", "grid", dataset, cases=grid)

    text, largest = settings["text_datasets"][0], settings["text_datasets"][-1]
    params = {"protocol": protocol, "rank": settings["text_ranks"][0], "graph_weight": weight}
    params |= {"sizes": settings["memory_sizes"]}
    yield Job("memory", "footprint:growth", (text,), params, True, (), 2000 + dense_hessian_mb)
    params = {"rank": settings["text_ranks"][-1], "graph_weight": weight}
    yield Job(
        "largest", "footprint:whole_process", (largest,), params | pick(settings, "neighbors")
    )

    cases = settings["benchmark_cases"]
    datasets = tuple(dict.fromkeys(case["dataset"] for case in cases))
    params = {"cases": cases, "repeats": settings["benchmark_repeats"]}
    yield Job("benchmark", "benchmark:against_scikit_learn", datasets, params, timed=True)
