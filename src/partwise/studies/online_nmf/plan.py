"""The jobs of the online NMF study."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Online NMF",
    question="Is OR-NMF the best way to factorize data that arrives one sample at a time?",
    paper="Naiyang Guan, Dacheng Tao, Zhigang Luo and Bo Yuan. Online nonnegative matrix "
    "factorization with robust stochastic approximation. IEEE Transactions on Neural Networks and "
    "Learning Systems 23(7), pages 1087-1099, 2012.",
    proposal="OR-NMF learns the parts of data that arrives one sample at a time, by taking noisy "
    "gradient steps on earlier samples and averaging the results. With a short buffer of recent "
    "samples, its time and memory for each sample stay constant however long the stream runs.",
    position=30,
)


def _efficiency(settings: Settings) -> Iterator[Job]:
    dense, sparse = (
        [
            (name, kind, r)
            for name in settings[f"{kind}_datasets"]
            for r in settings[f"{kind}_ranks"]
        ]
        for kind in ("dense", "sparse")
    )
    slow = [(case["dataset"], "dense", case["rank"]) for case in settings["chunks_only"]]
    one_by_one = [case for case in dense if case not in slow] or dense
    races = {
        "dense": one_by_one,
        "sparse": sparse,
        "chunks": dense + sparse,
        "itakura_saito": one_by_one,
    }
    for race, cases in races.items():
        yield Job(
            name=f"efficiency-{race}",
            function=f"efficiency:race_{race}",
            datasets=tuple(dict.fromkeys(name for name, *_ in cases)),
            params={
                "cases": cases,
                **pick(settings, "samples", "epochs", "checkpoints", "max_seconds"),
            },
            timed=True,
            minutes=240,
            repeats=settings["sparse_repeats" if race == "sparse" else "repeats"],
        )

    floors: dict[str, list[tuple[str, int]]] = {}
    for loss, cases in {"frobenius": dense + sparse, "itakura-saito": one_by_one}.items():
        for name, _, rank in cases:
            floors.setdefault(name, []).append((loss, rank))
    params = {"cases": floors, **pick(settings, "samples", "batch_iterations")}
    yield Job(
        name="references", function="references:measure", datasets=tuple(floors), params=params
    )


def _applications(settings: Settings) -> Iterator[Job]:
    supplied = settings["supplied"]
    faces = [*settings["recognition_datasets"], *({"mit_cbcl"} & set(supplied))]
    for dataset in dict.fromkeys(faces):
        for size in settings["training_images"]:
            params = {"per_person": size, "ranks": settings["recognition_ranks"]}
            params |= {"high_rank": settings["recognition_high_rank"]}
            params |= {"warm_rank": settings["recognition_warm_rank"]}
            params |= pick(settings, "samples", "epochs")
            name, cap = f"recognition-{dataset}-{size}", settings["recognition_repeats"]
            yield Job(
                name=name,
                function="recognition:recognise",
                datasets=(dataset,),
                params=params,
                minutes=600,
                repeats=cap,
                group="recognition",
            )

    dataset = settings["annotation_dataset"]
    if dataset == "iapr" and "iapr_original" in supplied:
        dataset = "iapr_original"
    params = {key: settings[f"annotation_{key}"] for key in ("ranks", "epochs", "samples")}
    params |= pick(settings, "keywords")
    cap = settings["annotation_repeats"]
    yield Job(
        name="annotation",
        function="annotation:annotate",
        datasets=(dataset,),
        params=params,
        minutes=480,
        repeats=cap,
    )


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    yield from _efficiency(settings)
    yield from _applications(settings)

    dense, sparse = settings["dense_datasets"], settings["sparse_datasets"]
    ranks = dict.fromkeys(dense, settings["dense_ranks"][0])
    ranks |= dict.fromkeys(sparse, settings["sparse_ranks"][0])
    yield Job(
        name="rate",
        function="rate:measure",
        datasets=tuple(ranks),
        params={"ranks": ranks, "steps": settings["rate_steps"], **pick(settings, "samples")},
        repeats=settings["sparse_repeats"],
    )
    params = pick(settings, "samples", "epochs", "buffer_sizes", "extension_rank")
    params |= {"buffer_ranks": ranks, "extension_dataset": dense[0]}
    params |= {"repeats": settings["variant_repeats"]}
    yield Job(name="variants", function="variants:vary", datasets=tuple(ranks), params=params)

    params = {"lengths": settings["stream_lengths"], "rank": settings["stream_rank"]}
    yield Job(
        name="streaming-memory", function="streaming:map_file", datasets=(sparse[0],), params=params
    )
    cap = settings["sparse_repeats"]
    yield Job(
        name="streaming",
        function="streaming:measure",
        datasets=(sparse[0],),
        params=params,
        timed=True,
        repeats=cap,
    )
