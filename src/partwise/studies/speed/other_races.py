"""The races that are not about KL NMF, as one job."""

from partwise.studies.context import Context
from partwise.studies.results import Result
from partwise.studies.speed.coding_race import coding_race
from partwise.studies.speed.online_race import online_race
from partwise.studies.speed.race import Row, join
from partwise.studies.speed.sparse_race import sparse_race


def race(
    context: Context, sparse: list[Row], online: list[Row], gap: float, coding: Row, rules: Row
) -> Result:
    """Race sparse NMF, online NMF and sparse coding on each of their cases."""
    results = [sparse_race(context, case, rules) for case in sparse]
    results += [online_race(context, case, rules, gap) for case in online]
    for family in coding["families"]:
        results += [coding_race(context, coding, family, s, rules) for s in coding["shapes"]]
    return join(results)
