"""The jobs of the sparse NMF study."""

from collections.abc import Iterator
from functools import partial

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Sparse NMF",
    question="Does solving for one component at a time beat gradient descent at a chosen sparsity?",
    position=20,
    paper=(
        "Vamsi K. Potluru, Sergey M. Plis, Barak A. Pearlmutter, Vince D. Calhoun and Thomas P. "
        "Hayes. Sequential Sparse NMF. Manuscript dated 1 April 2011."
    ),
    proposal=(
        "Sparse NMF splits data into parts that each use only a chosen share of the pixels or "
        "features. The paper solves for one part at a time, exactly, where Hoyer's earlier method "
        "moves all parts in small steps."
    ),
)


def _check(settings: Settings) -> None:
    levels = [*settings["sparsities"], settings["basis_sparsity"], settings["code_sparsity"]]
    if not settings["sparsities"] or not all(s is not None and 0 <= s <= 1 for s in levels):
        raise UserError("The sparsities of 'sparse_nmf' must be one or more numbers in [0, 1].")
    if settings["constraints_dataset"] not in settings["ranks"]:
        raise UserError(
            "Config key 'sparse_nmf.constraints_dataset' must name a data set in "
            f"'sparse_nmf.ranks': {', '.join(settings['ranks'])}."
        )


def plan(settings: Settings) -> Iterator[Job]:
    """Yield the jobs for some settings."""
    _check(settings)
    yield Job(
        name="errata", function="errata:gather_evidence", params=pick(settings, "errata_problems")
    )
    sizes = pick(settings, "projection_sizes", "projection_problems")
    yield Job(
        name="projection",
        function="projection:time_projections",
        params=sizes,
        timed=True,
        repeats=settings["projection_repeats"],
    )

    for dataset, rank in settings["ranks"].items():
        job = partial(Job, datasets=(dataset,))
        fit = {"dataset": dataset, "rank": rank, **pick(settings, "iterations", "inner_iter")}
        for start in ("paper", "scaled"):
            errors, repeats = fit | pick(settings, "sparsities"), settings[f"{start}_start_repeats"]
            name, errors["start"] = f"errors-{start}-{dataset}", start
            yield job(
                name=name,
                function="errors:measure_errors",
                params=errors,
                repeats=repeats,
                group="errors",
            )

        timed = partial(job, timed=True, repeats=settings["race_repeats"])
        race = fit | pick(settings, "max_seconds", "threads")
        levels = race | pick(settings, "sparsities", "raced_sparsities")
        races = levels | pick(settings, "nmfsc_iterations", "residual_iterations")
        yield timed(
            name=f"races-{dataset}", function="races:race_sparsities", params=races, group="races"
        )
        if dataset == settings["variants_dataset"]:
            repeats = settings["variants_repeats"]
            yield timed(
                name="variants", function="races:race_variants", params=levels, repeats=repeats
            )
        if dataset == settings["constraints_dataset"]:
            both = race | pick(settings, "basis_sparsity", "code_sparsity")
            both["max_seconds"] = settings["constraints_seconds"]
            both["nmfsc_iterations"] = settings["constraints_iterations"]
            yield timed(name="constraints", function="races:race_constraints", params=both)
