"""Decide, between two batches of a job's repeats, which methods need more of them."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from partwise.report.rules import Contrast, Within, parse_test
from partwise.report.verdicts import PARTLY, across_readings, of_reading
from partwise.studies.results import join_results, load_result, with_summary


def undecided_methods(
    study: str, claims: list[list[Mapping[str, Any]]], runs: list[Path], done: int
) -> frozenset[str] | None:
    """Return the methods in the undecided comparisons that a job feeds, or None for all of them.

    ``claims`` hold the test of each reading. ``runs`` hold the ``done`` repeats of all jobs of the
    job's group, and begin with its own first batch.
    """
    measured = join_results(load_result(run)[0] for run in runs)
    tables, own = with_summary(study, measured), join_results([load_result(runs[0])[0]])
    wanted: set[str] = set()
    for readings in claims:
        compared = [parse_test(keys).compare(tables) for keys in readings]
        if across_readings(list(map(of_reading, compared))) == PARTLY:
            continue  # No further repeat would change that.
        for comparison in chain(*compared):
            test = comparison.test
            is_derived = test.table not in measured
            if (
                test.is_exact
                or comparison.is_settled
                or test.rows(tables if is_derived else own).empty
            ):
                continue
            # One that gained nothing from the last batch is held back by another job's cap.
            if 2 * comparison.overall.estimate.repeats > done:
                if isinstance(test, Within) and test.runs_of:
                    wanted |= set(test.runs_of)
                elif isinstance(test, Contrast) and not is_derived:
                    wanted |= {test.subject, comparison.rival}
                else:
                    return None
    return frozenset(wanted)
