"""The jobs of the study of true components."""

from collections.abc import Iterator

from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="True components",
    question="Do the methods find the true components?",
    position=65,
)


def plan(settings: Settings) -> Iterator[Job]:
    """Yield a job for each data set."""
    seeds = pick(settings, "seeds")
    for case in settings["cases"]:
        yield Job(
            name=f"extraction-{case['dataset']}",
            function="extraction:extract",
            datasets=(case["dataset"],),
            params=seeds | case,
            modules=("sklearn",),
        )
    for function, key in (("attribute", "attribution"), ("deconvolve", "deconvolution")):
        for dataset in settings[key]:
            yield Job(
                name=f"{key}-{dataset}",
                function=f"codes:{function}",
                datasets=(dataset,),
                params=seeds | {"dataset": dataset},
            )
