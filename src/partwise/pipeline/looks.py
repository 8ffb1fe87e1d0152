"""Decide, between two batches of a job's repeats, which methods need more of them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from partwise.report.rules import Test, compare, rows_of
from partwise.studies.results import join_results, load_result, with_summary


def undecided_methods(
    study: str, tests: list[Mapping[str, Any]], runs: list[Path], done: int
) -> frozenset[str] | None:
    """Return the methods in the undecided comparisons that a job feeds, or None for all of them.

    ``runs`` hold the ``done`` repeats of all jobs of its group, and begin with its own first batch.
    """
    measured = join_results(load_result(run)[0] for run in runs)
    tables, own = with_summary(study, measured), join_results([load_result(runs[0])[0]])
    wanted: set[str] = set()
    for test in map(Test.of, tests):
        is_derived = test.table not in measured
        if test.exact or rows_of(test, tables if is_derived else own).empty:
            continue
        for comparison in compare(test, tables):
            # One that gained nothing from the last batch is held back by another job's cap.
            if not comparison.is_settled and 2 * comparison.overall.estimate.repeats > done:
                if is_derived or test.kind == "within":
                    return None
                wanted |= {test.subject, comparison.rival}
    return frozenset(wanted)
