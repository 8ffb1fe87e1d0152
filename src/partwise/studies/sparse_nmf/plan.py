"""The jobs of the sparse NMF study."""

from collections.abc import Iterator

from partwise.core.errors import UserError
from partwise.studies.job import Job, Settings, Study, pick

STUDY = Study(
    title="Sparse NMF",
    question="Does solving for one component at a time beat gradient descent at a chosen sparsity?",
    position=20,
    paper="Potluru, Plis, Pearlmutter, Calhoun and Hayes (2011). Sequential Sparse NMF.",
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
    yield Job("errata", "errata:gather_evidence", params=pick(settings, "errata_problems"))
    sizes = pick(settings, "projection_sizes", "projection_problems")
    yield Job("projection", "projection:time_projections", params=sizes, timed=True)

    for dataset, rank in settings["ranks"].items():
        fit = {"dataset": dataset, "rank": rank, **pick(settings, "iterations", "inner_iter")}
        for start in ("paper", "scaled"):
            starts = {"start": start, "repeats": settings[f"{start}_start_repeats"]}
            errors = fit | pick(settings, "sparsities") | starts
            yield Job(f"errors-{start}-{dataset}", "errors:measure_errors", (dataset,), errors)

        race = fit | pick(settings, "max_seconds", "threads")
        races = race | pick(settings, "sparsities", "race_repeats")
        yield Job(f"races-{dataset}", "races:race_sparsities", (dataset,), races, timed=True)
        if dataset == settings["constraints_dataset"]:
            both = race | pick(settings, "basis_sparsity", "code_sparsity")
            both["max_seconds"] = settings["constraints_seconds"]
            yield Job("constraints", "races:race_constraints", (dataset,), both, timed=True)
