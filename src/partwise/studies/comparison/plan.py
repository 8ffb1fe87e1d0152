"""The jobs of the comparison."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Comparison",
    question="Which method should you use, and what does it cost?",
    position=60,
)


def plan(settings: Settings) -> Iterator[Job]:
    """Yield a job for each data set, after one that chooses its rank if none is given."""
    ranks = {name: settings["ranks"].get(name) for name in settings["datasets"]}
    for name, rank in (ranks | settings["user_ranks"]).items():
        needs: tuple[str, ...] = ()
        if rank is None:
            needs = (f"rank-{name}",)
            params = pick(settings, "candidate_ranks", "held_out")
            yield Job(needs[0], "rank:choose_rank", (name,), params)
        params = {"rank": rank, "export": name in settings["user_ranks"]}
        params |= pick(settings, "repeats", "held_out")
        yield Job(f"fit-{name}", "measure:compare", (name,), params, True, needs, 4000, 240)
