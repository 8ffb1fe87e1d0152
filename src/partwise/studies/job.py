"""How a study describes itself and its work. The Snakefile imports this, so it stays light."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

Settings: TypeAlias = Mapping[str, Any]

FIRST_LOOK = 3  # Claims are looked at after this many repeats, and again whenever they double.


@dataclass(frozen=True)
class Study:
    """What the report says about a study before any result."""

    title: str
    question: str
    position: int  # its place in the report
    paper: str = ""  # its full citation
    proposal: str = ""  # what the paper proposes, in two plain sentences


@dataclass(frozen=True, kw_only=True)
class Job:
    """One process of a study, which calls ``function(context, **params)`` and stores the result."""

    name: str  # unique in its study; names the result file
    function: str  # "module:function" in the study's folder
    datasets: tuple[str, ...] = ()
    params: dict[str, Any] = field(default_factory=dict)  # plain JSON; a change reruns the job
    timed: bool = False  # runs alone on all cores; other jobs get one thread and share the machine
    needs: tuple[str, ...] = ()  # jobs of the same study whose results it reads
    modules: tuple[str, ...] = ()  # other code that it runs, as "module" or "R:package"
    memory_mb: int = 2000
    minutes: int = 60  # what to ask a cluster for; untimed jobs that ask for more start first
    repeats: int | None = None  # the most; the function then also gets ``repeats=range(...)``
    group: str = ""  # jobs of one group are judged together between batches; by default, alone
    done: int = 0  # set by ``in_batches``: the repeats before this batch,
    earlier: tuple[str, ...] = ()  # and the batches that its claims are judged on, its own first


def in_batches(jobs: Sequence[Job]) -> Iterator[Job]:
    """Split each job that has ``repeats`` at the looks, so that it can stop at any of them."""

    def batches(job: Job) -> list[Job]:
        found, done, look = [], 0, FIRST_LOOK
        while job.repeats and done < job.repeats:
            look = min(look, job.repeats)
            name = f"{job.name}.to{look}" if done else job.name
            found.append(replace(job, name=name, done=done, repeats=look))
            done, look = look, 2 * look
        return found or [job]

    for job in jobs:
        peers = [job, *(j for j in jobs if job.group and j.group == job.group and j is not job)]
        for batch in batches(job):
            before = [b.name for peer in peers for b in batches(peer) if b.done < batch.done]
            yield replace(batch, earlier=tuple(before))


def pick(settings: Settings, *keys: str) -> dict[str, Any]:
    """Return some settings as job parameters, so that changing another one reruns nothing."""
    return {key: settings[key] for key in keys}
