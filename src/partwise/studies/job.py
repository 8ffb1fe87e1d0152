"""How a study describes itself and its work. The Snakefile imports this, so it stays light."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Settings: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Study:
    """What the report says about a study before any result."""

    title: str
    question: str
    position: int  # its place in the report
    paper: str = ""


@dataclass(frozen=True)
class Job:
    """One process of a study, which calls ``function(context, **params)`` and stores the result."""

    name: str  # unique in its study; names the result file
    function: str  # "module:function" in the study's folder
    datasets: tuple[str, ...] = ()
    params: dict[str, Any] = field(default_factory=dict)  # plain JSON; a change reruns the job
    timed: bool = False  # runs alone on all cores; other jobs get one thread and share the machine
    needs: tuple[str, ...] = ()  # jobs of the same study whose results it reads
    memory_mb: int = 2000
    minutes: int = 60  # what to ask a cluster for; untimed jobs that ask for more start first


def pick(settings: Settings, *keys: str) -> dict[str, Any]:
    """Return some settings as job parameters, so that changing another one reruns nothing."""
    return {key: settings[key] for key in keys}
