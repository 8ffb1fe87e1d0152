"""The jobs of the online NMF study."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Online NMF",
    question="Is OR-NMF the best way to factorize data that arrives one sample at a time?",
    paper="Guan, Tao, Luo and Yuan (2012). Online nonnegative matrix factorization with robust "
    "stochastic approximation. IEEE Transactions on Neural Networks and Learning Systems 23(7): "
    "1087-1099.",
    position=30,
)


def _efficiency(settings: Settings) -> Iterator[Job]:
    cases = {
        dataset: [("frobenius", rank) for rank in settings[f"{kind}_ranks"]]
        for kind in ("dense", "sparse")
        for dataset in settings[f"{kind}_datasets"]
    }
    for dataset in settings["dense_datasets"]:
        cases[dataset] += [("itakura-saito", rank) for rank in settings["dense_ranks"]]
    for dataset in cases:
        params = pick(settings, "samples", "epochs", "repeats", "checkpoints", "max_seconds")
        params |= {"cases": cases[dataset]}
        params |= {"kind": "dense" if dataset in settings["dense_datasets"] else "sparse"}
        yield Job(f"efficiency-{dataset}", "efficiency:race", (dataset,), params, timed=True)
    params = {"cases": cases, **pick(settings, "samples", "batch_iterations")}
    yield Job("references", "references:measure", tuple(cases), params)


def _applications(settings: Settings) -> Iterator[Job]:
    supplied = settings["supplied"]
    faces = [*settings["recognition_datasets"], *({"mit_cbcl"} & set(supplied))]
    for dataset in dict.fromkeys(faces):
        for size in settings["training_images"]:
            params = {"per_person": size, "ranks": settings["recognition_ranks"]}
            params |= {"high_rank": settings["recognition_high_rank"]}
            params |= {"repeats": settings["recognition_repeats"]}
            params |= pick(settings, "samples", "epochs")
            name = f"recognition-{dataset}-{size}"
            yield Job(name, "recognition:recognise", (dataset,), params, minutes=600)

    dataset = settings["annotation_dataset"]
    if dataset == "iapr" and "iapr_original" in supplied:
        dataset = "iapr_original"
    for repeat in range(settings["annotation_repeats"]):
        params = {"ranks": settings["annotation_ranks"], "epochs": settings["annotation_epochs"]}
        params |= {"repeat": repeat, **pick(settings, "keywords")}
        yield Job(f"annotation-{repeat}", "annotation:annotate", (dataset,), params)


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    yield from _efficiency(settings)
    yield from _applications(settings)

    dense, sparse = settings["dense_datasets"], settings["sparse_datasets"]
    ranks = dict.fromkeys(dense, settings["dense_ranks"][0])
    ranks |= dict.fromkeys(sparse, settings["sparse_ranks"][0])
    params = pick(settings, "samples", "epochs", "repeats", "buffer_sizes", "extension_rank")
    params |= {"buffer_ranks": ranks, "extension_dataset": dense[0]}
    yield Job("variants", "variants:vary", tuple(ranks), params)

    params = {"lengths": settings["stream_lengths"], "rank": settings["stream_rank"]}
    yield Job("streaming-memory", "streaming:trace_memory", (sparse[0],), params)
    yield Job("streaming", "streaming:measure", (sparse[0],), params, True, ("streaming-memory",))
