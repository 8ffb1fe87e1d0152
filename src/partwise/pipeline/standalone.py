"""The steps of the workflow's comparison, on one data set, without Snakemake."""

import sys
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from partwise.core.parallel import thread_count
from partwise.data.catalogue import HOME
from partwise.data.dataset import Dataset
from partwise.pipeline.collect import collect_study
from partwise.pipeline.config import read_yaml
from partwise.pipeline.export import factor_files
from partwise.pipeline.render import render_page
from partwise.pipeline.solve import recorded
from partwise.studies.comparison.compare import compare
from partwise.studies.comparison.plan import PAPERS, STUDY, protocol_for
from partwise.studies.comparison.solvers import time_solvers
from partwise.studies.context import Context
from partwise.studies.results import save_result

_NAME = "input"


def _standard(study: str) -> dict[str, Any]:
    return dict(read_yaml(HOME / f"workflow/presets/{study}.yaml")["standard"])


def comparison_files(
    data: Dataset,
    title: str,
    rank: int | None,
    methods: Mapping[str, Mapping[str, Any]],
    with_solvers: bool,
    scratch: Path,
) -> dict[str, Iterable[str]]:
    """Run the comparison in the folder ``scratch``, and return the text of each file by name."""
    settings = _standard("comparison")
    settings |= {"datasets": [], "methods": methods, "full_set_on_user_data": with_solvers}
    context = Context(0, {_NAME: data}, {_NAME: title})
    protocol = protocol_for(settings, _NAME, rank, is_users=True)
    models, provenance = recorded(
        partial(compare, context, methods, protocol), context, thread_count()
    )
    runs = [scratch / "models.npz"]
    save_result(runs[0], {k: v for k, v in models.items() if "factors/" not in k}, provenance)
    if with_solvers:
        print("Running the papers' solvers", file=sys.stderr, flush=True)
        ranks = dict.fromkeys(PAPERS, int(models["datasets"]["rank"][0]))
        papers = {paper: _standard(paper) for paper in PAPERS}
        timing = partial(time_solvers, context, ranks, papers, settings["solver_repeats"])
        runs.append(scratch / "solvers.npz")
        save_result(runs[1], *recorded(timing, context, thread_count(), timed=True))

    print("Writing the page", file=sys.stderr, flush=True)
    report = scratch / "report"
    about = {"title": title, "synthetic": False, "citation": "", "terms": "", "raw": {}}
    record = asdict(STUDY) | {"preset": "standard", "seed": 0, "datasets": {_NAME: about}}
    record |= {"settings": settings, "paper_settings": settings}
    collect_study(record, None, runs, report / "provenance/comparison.json")
    notebook = HOME / "notebooks/comparison.ipynb"
    render_page(notebook, {}, scratch / "comparison.ipynb", report / "index.html")
    files: dict[str, Iterable[str]] = {
        path.relative_to(report).as_posix(): [path.read_bytes().decode()]
        for path in report.rglob("*.*")
    }
    return files | {f"factors/{name}": text for name, text in factor_files(data, models).items()}
