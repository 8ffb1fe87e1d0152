"""The jobs of the comparison."""

from collections.abc import Iterator
from typing import Any

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Comparison",
    question="Which method should you use, and what does it cost?",
    position=60,
)
PAPERS = ("graph_nmf", "sparse_nmf", "online_nmf", "poisson_coding", "expfam_coding")

# Without the full set, a user's wide dense table is scored on this many of its features.
_FEW_FEATURES = 1000


def protocol_for(settings: Settings, name: str, rank: int | None, is_users: bool) -> dict[str, Any]:
    """Return the ``protocol`` of `compare` for one data set. A user's samples are never cut."""
    if not 0 < settings["held_out"] < 1:
        raise UserError("Config key 'comparison.held_out' must lie between 0 and 1.")
    protocol = pick(settings, "candidate_ranks", "held_out", "repeats", "trials", "max_seconds")
    protocol["rank"] = rank
    if not is_users:
        return protocol | {cut: settings[cut].get(name) for cut in ("samples", "words")}
    features = None if settings["full_set_on_user_data"] else _FEW_FEATURES
    return protocol | {"export": True, "features": features}


def _solver_ranks(settings: Settings, name: str) -> dict[str, int | None]:
    """Return the papers whose solvers are timed on a data set. None is the rank of its models."""
    if name in settings["user_ranks"]:
        return dict.fromkeys(PAPERS if settings["full_set_on_user_data"] else ())
    if unknown := set(settings["solver_ranks"]) - set(PAPERS):
        raise UserError(f"Config key 'comparison.solver_ranks' names no paper by {min(unknown)!r}.")
    cases = settings["solver_ranks"] if settings["full_set"] else {}
    return {paper: ranks[name] for paper, ranks in cases.items() if name in ranks}


def plan(settings: Settings) -> Iterator[Job]:
    """Yield for each data set the built-in models, each method from outside, and the solvers."""
    ranks = {name: settings["ranks"].get(name) for name in settings["datasets"]}
    for place, (name, rank) in enumerate((ranks | settings["user_ranks"]).items()):
        protocol = protocol_for(settings, name, rank, name in settings["user_ranks"])
        models = f"models-{name}"
        minutes = 1200 - min(place, 600)  # so that they start in the order of the list
        common: dict[str, Any] = {"datasets": (name,), "memory_mb": 3000, "minutes": minutes}
        params = {"methods": {}, "protocol": protocol}
        yield Job(name=models, function="compare:compare", params=params, **common)
        for number, (label, entry) in enumerate(settings["methods"].items(), start=1):
            yield Job(
                name=f"method{number}-{name}",
                function="compare:compare",
                params={"methods": {label: entry}, "protocol": protocol, "with_built_in": False},
                needs=(models,),
                modules=(entry["class"].partition(":")[0],),
                **common,
            )
        if solver_ranks := _solver_ranks(settings, name):
            papers = {paper: settings["studies"][paper] for paper in solver_ranks}
            sizes = {"repeats": settings["solver_repeats"], "samples": protocol.get("samples")}
            yield Job(
                name=f"solvers-{name}",
                function="solvers:time_solvers",
                params={"ranks": solver_ranks, "papers": papers, **sizes},
                needs=() if all(solver_ranks.values()) else (models,),
                timed=True,
                **common,
            )
