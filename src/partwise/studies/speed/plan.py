"""The jobs of the speed study."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Speed",
    question="Are these the fastest solvers that can be installed?",
    position=70,
)

_NMF_LIBRARIES = ("sklearn", "pyplanc", "R:RcppML", "R:fastTopics")


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs that the settings ask for."""
    rules, ranks = pick(settings, "repeats", "repeat_below", "max_seconds"), settings["kl_ranks"]
    cases, starts = settings["nmf_cases"], settings["nmf_starts"]
    limits = {"max_seconds": settings["nmf_max_seconds"]}
    for name, function, chosen, more in (
        ("races", "nmf_races:race", cases, limits),
        ("ties", "nmf_races:against_itself", settings["nmf_tie_cases"], limits),
        ("defaults", "nmf_races:defaults", settings["nmf_default_cases"], {}),
        ("costs", "nmf_costs:measure", [*cases, *settings["nmf_long_cases"]], {}),
    ):
        if chosen:
            yield Job(
                name=f"nmf-{name}",
                function=function,
                datasets=tuple(dict.fromkeys(case["dataset"] for case in chosen)),
                params={"cases": chosen, "starts": starts} | more,
                timed=name != "defaults",
                modules=_NMF_LIBRARIES if name in ("races", "defaults") else (),
            )

    params = {"ranks": ranks, "rules": rules, **pick(settings, "heat_seconds")}
    yield Job(
        name="kl-races",
        function="kl_races:race",
        datasets=tuple(ranks),
        params=params,
        timed=True,
        modules=("sklearn",),
    )

    sparse, online = settings["sparse_cases"], settings["online_cases"]
    coding = {k.removeprefix("coding_"): v for k, v in settings.items() if k.startswith("coding_")}
    datasets = tuple(dict.fromkeys(case["dataset"] for case in [*sparse, *online, coding]))
    params = {"sparse": sparse, "online": online, "gap": settings["online_gap"]}
    params |= {"coding": coding, "rules": rules}
    yield Job(
        name="other-races",
        function="other_races:race",
        datasets=datasets,
        params=params,
        timed=True,
        modules=("skglm", "sklearn", "spams"),
        memory_mb=3000,
    )

    setup = {k.removeprefix("growth_"): v for k, v in settings.items() if k.startswith("growth_")}
    params = {
        "setup": setup | pick(settings, "words", "stream_mib"),
        "kernel": settings["kernel_datasets"],
    }
    datasets = tuple(dict.fromkeys([*setup["datasets"], *params["kernel"]]))
    yield Job(
        name="growth",
        function="growth:measure",
        datasets=datasets,
        params=params | pick(settings, "repeats"),
        timed=True,
    )

    params = {key: settings[f"startup_{key}"] for key in ("estimators", "repeats", "cold")}
    yield Job(
        name="startup", function="startup:measure", params=params, timed=True, modules=("sklearn",)
    )

    params = {key: settings[f"held_out_{key}"] for key in ("datasets", "rank", "repeats")}
    params |= pick(settings, "words")
    yield Job(
        name="held-out",
        function="held_out:compare",
        datasets=tuple(params["datasets"]),
        params=params,
    )
