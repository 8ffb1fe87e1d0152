"""The jobs of the comparison."""

from collections.abc import Iterator
from typing import Any

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Comparison",
    question="Which method should you use, and what does it cost?",
    position=60,
)


def _protocol(settings: Settings, name: str) -> dict[str, Any]:
    """Return what all jobs on one data set share. A user's samples are never cut."""
    is_users = name in settings["user_ranks"]
    full_set = settings["full_set_on_user_data" if is_users else "full_set"]
    protocol = {"held_out": settings["held_out"], "full_set": full_set}
    if full_set:
        protocol |= pick(settings, "passes", "batches")
    if not is_users:
        protocol |= {cut: settings[cut].get(name) for cut in ("samples", "words")}
    return protocol


def plan(settings: Settings) -> Iterator[Job]:
    """Yield a timed job for each data set, with the untimed jobs that come before and after."""
    ranks = {name: settings["ranks"].get(name) for name in settings["datasets"]}
    for name, rank in (ranks | settings["user_ranks"]).items():
        needs: tuple[str, ...] = ()
        if rank is None:
            needs = (f"rank-{name}",)
            params = pick(settings, "candidate_ranks", "held_out")
            yield Job(name=needs[0], function="rank:choose_rank", datasets=(name,), params=params)
        protocol, export = _protocol(settings, name), name in settings["user_ranks"]
        params = protocol | {"rank": rank, "export": export, "repeats": settings["repeats"]}
        if protocol["full_set"]:
            params |= pick(settings, "max_seconds")
        fit = f"fit-{name}"
        yield Job(
            name=fit,
            function="measure:compare",
            datasets=(name,),
            params=params,
            timed=True,
            needs=needs,
            memory_mb=4000,
            minutes=240,
        )
        if export:
            continue
        after: dict[str, Any] = {"needs": (fit,), "minutes": 240}
        params = protocol | {
            "first": settings["repeats"],
            "repeats": settings["untimed_repeats"],
            "published_repeats": settings["untimed_published_repeats"],
        }
        yield Job(
            name=f"score-{name}",
            function="measure:score_further",
            datasets=(name,),
            params=params,
            **after,
        )
        if text := settings["raw_text"].get(name):
            yield Job(
                name=f"words-{name}",
                function="measure:top_words",
                datasets=(text,),
                params=protocol,
                **after,
            )
