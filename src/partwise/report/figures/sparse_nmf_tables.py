"""The tables and computed paragraphs of the sparse NMF study."""

import pandas as pd

from partwise.report import html
from partwise.report.intervals import estimate
from partwise.report.numbers import number, with_interval
from partwise.report.page import Page

CONSTRAINTS = {"codes": "Sparse codes", "both": "Sparse codes and sparse parts"}
_SORTING, _RESIDUALS = "SSNMF (sorting)", "NMFSC (residuals)"
_WORK = {
    "iterations": "Iterations",
    "passes": "Passes over the data",
    "projections": "Projections",
    "rounds": "Rounds of Hoyer's projection",
}


def _at_least(statuses: pd.Series) -> str:
    return "" if statuses.eq("converged").all() else "over\N{NO-BREAK SPACE}"


def _seconds(runs: pd.DataFrame) -> str:
    if runs.empty or runs["status"].eq("failed").any():
        return "failed" if len(runs) else "not run"
    return _at_least(runs["status"]) + number(estimate(runs["seconds"], log=True).value)


def _outcome(runs: pd.DataFrame) -> str:
    """Return a solver's seconds, with its iterations and the paper's seconds under them."""
    if runs.empty:
        return html.stacked(_seconds(runs))
    paper = runs["paper_seconds"].dropna() if "paper_seconds" in runs else pd.Series()
    iterations = f"{runs['iterations'].mean():,.0f} iterations"
    return html.stacked(_seconds(runs), iterations, *(f"paper: {number(s)}" for s in paper[:1]))


def _outcomes(runs: pd.DataFrame, solvers: dict[str, str]) -> dict[str, object]:
    return {name: _outcome(runs[runs["solver"] == solver]) for solver, name in solvers.items()}


def main_tables(page: Page) -> html.Html:
    """The times of Tables 1 and 2."""
    speedups, rows = page.table("speedups").set_index(["dataset", "sparsity"]).sort_index(), []
    solvers = {solver: f"{solver}, seconds" for solver in (_SORTING, _RESIDUALS)}
    for (dataset, sparsity), runs in page.table("races").groupby(
        ["dataset", "sparsity"], sort=False
    ):
        ratios = speedups.loc[[(dataset, sparsity)]]
        value, interval = with_interval(estimate(ratios["as_published"], log=True), log=True)
        ratio = html.stacked(_at_least(ratios["nmfsc_status"]) + value, interval.strip(" ()"))
        case = {"Data": dataset, "Sparsity": sparsity} | _outcomes(runs, solvers)
        rows.append(case | {"Our ratio": ratio, "Paper's ratio": ratios["paper"].iloc[0]})
    caption = "The paper's Tables 1 and 2: the time to reach the same error"
    table = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return html.table(table, caption, csv="sparse_nmf_races")


def variants(page: Page) -> html.Html:
    """Table 3."""
    if not page.has("variants"):
        return html.paragraph("This run did not race the variants as the paper does.")
    runs = page.table("variants")
    solvers = {s: s for s in (_SORTING, "SSNMF+Lin (sorting)", "SSNMF+Proj")}
    # A variant whose claim is settled stops early, so compare on the starts that all share.
    shared = runs[runs["repeat"] <= runs.groupby("solver")["repeat"].max().min()]
    rows = [{"Sparsity": s} | _outcomes(race, solvers) for s, race in shared.groupby("sparsity")]
    caption = f"The paper's Table 3: seconds to reach the same error on {runs['dataset'].iloc[0]}"
    said = " ".join(page.says(claim) for claim in ("sparse-lin-faster", "sparse-proj-slower"))
    return html.paragraph(said) + html.table(pd.DataFrame(rows), caption, csv="sparse_nmf_variants")


def errors(page: Page) -> html.Html:
    """The errors of Tables 1 and 2."""
    fits = page.table("errors").query("start == 'paper'")
    names = {"dataset": "Data", "sparsity": "Sparsity", "reconstruction_error": "Our error"}
    names |= {"paper_error": "Paper's error", "difference_percent": "Difference (%)"}
    means = fits[list(names)].groupby(["dataset", "sparsity"], sort=False, as_index=False).mean()
    table = means.round(2).dropna(axis="columns", how="all").rename(columns=names)
    caption = "The paper's Tables 1 and 2: the error of SSNMF, as a mean over random starts"
    return html.table(table, caption, digits=4, csv="sparse_nmf_errors")


def work(page: Page) -> html.Html:
    """Every solver's seconds and work in every race."""
    rows = [
        {"Data": dataset, "Sparsity": sparsity, "Solver": solver, "Seconds": _seconds(runs)}
        | {name: round(runs[column].mean(), 0) for column, name in _WORK.items()}
        for (dataset, sparsity, solver), runs in page.table("races").groupby(
            ["dataset", "sparsity", "solver"], sort=False
        )
    ]
    caption = "The time and the work to reach the same error, as means over random starts"
    return html.table(pd.DataFrame(rows), caption, csv="sparse_nmf_races")


def constraints(page: Page) -> html.Html:
    """The races with sparsity on the codes, and on both factors."""
    table = page.table("constraints")
    rows = [
        {"Solver": solver}
        | {name: _outcome(runs[runs["constraint"] == key]) for key, name in CONSTRAINTS.items()}
        for solver, runs in table.groupby("solver", sort=False)
    ]
    caption = f"Seconds to reach the error of SSNMF on {table['dataset'].iloc[0]}"
    return html.table(pd.DataFrame(rows), caption, csv="sparse_nmf_constraints")


def soundness(page: Page) -> html.Html:
    """Say how closely all runs kept to their constraints, and whether any error rose."""
    names = ("errors", "races", "variants", "constraints")
    runs = pd.concat(page.table(name) for name in names if page.has(name))
    rise = runs["largest_rise"].max()
    descent = (
        f"Between two checks, the error rose by at most {rise:.1e} of its value."
        if rise > 0
        else "The error never rose between two checks."
    )
    return html.paragraph(
        f"In all {runs['sparsity_gap'].count()} runs, every constrained vector ended within "
        f"{runs['sparsity_gap'].max():.1e} of its sparsity. {descent}"
    )


def exhaustive(page: Page) -> html.Html:
    """The evidence that Algorithm 1 is exact, but for the typo in its sign."""
    names = {"method": "Method", "problems": "Problems", "wrong": "Wrong answers"}
    table = page.table("exhaustive")[list(names)].rename(columns=names)
    caption = "Each projection against exhaustive search, on random vectors of length 8"
    return html.table(
        table.replace("project_sparsity", "Our projection"), caption, csv="sparse_nmf_exhaustive"
    )


def hoyer_misses(page: Page) -> html.Html:
    """Say how often Hoyer's projection missed the optimum."""
    row = page.table("hoyer_misses").iloc[0]
    misses = f"{row['misses']:,.0f}" if row["misses"] else "none"
    return html.paragraph(
        f"Counting the longer vectors that were timed, Hoyer's projection missed the closest "
        f"vector on {misses} of {row['problems']:,.0f} problems."
    )


def printed_norms(page: Page) -> html.Html:
    """The evidence for the typo in Algorithm 5."""
    names = {"printed_sparsity": "Sparsity that the printed k gives", "sparsity": "Wanted sparsity"}
    table = page.table("printed_norms")
    table.columns = [names.get(c, c.replace("_", " ").capitalize()) for c in table]
    caption = "The 1-norm k of a unit vector, at the sizes of the faces"
    return html.table(table, caption, digits=4, csv="sparse_nmf_printed_norms")
