"""Turn an executed notebook into one self-contained page, with its provenance at the foot."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from partwise.report import html
from partwise.report.tables import read_record, read_table, table_path

REFERENCES = Path(__file__).with_name("references.bib")
STATUSES = ["converged", "max_iter", "timeout", "failed"]
_FOLD = html.Html('<details class="fold"><summary><h2>{}</h2></summary>')
_NOT_DRAWN = (
    '<p class="notice">This part could not be drawn. Some runs failed; the foot of the '
    "study's page has their errors.</p>"
)
_LINKED = ("recovery", "speed")


def notebook_to_page(
    cells: Iterable[Any], name: str, report: Path, studies: list[str], pages: Mapping[str, str]
) -> str:
    """Return the page ``name``: the notebook's prose and HTML outputs, and none of its code."""
    records = {study: read_record(report, study) for study in studies}
    jobs = [job for record in records.values() for job in record["jobs"].values()]
    datasets = {k: v for record in records.values() for k, v in record["datasets"].items()}
    own = records.get(name)
    tables = [
        table
        for table in (own["tables"] if own else [])
        if len(read_table(table_path(report, name, table), nrows=1))
    ]
    body, contents = _with_anchors(_without_dead_links("\n".join(_blocks(cells))))
    return html.render(
        "page.html",
        name=name,
        pages=pages,
        contents=contents,
        study=own,
        preset=records[studies[0]]["preset"] if pages else "",
        synthetic=_synthetic_titles(records, name),
        alerts=_alerts(report, name) if "alerts" in tables else [],
        body=body,
        statuses=_statuses(report, name) if own else "",
        failures=any_run_failed(report, studies),
        tables=[f"tables/{name}_{table}.csv" for table in tables],
        facts=_facts([records[study] for study in studies], jobs),
        datasets=datasets,
        digests={name: digest for job in jobs for name, digest in job["datasets"].items()},
    )


def _synthetic_titles(records: Mapping[str, Any], page: str) -> list[str]:
    """Name the synthetic data behind a page. The front page only links to some of the studies."""
    shown = [record for study, record in records.items() if study == page or study not in _LINKED]
    datasets = (dataset for record in shown for dataset in record["datasets"].values())
    return list(dict.fromkeys(dataset["title"] for dataset in datasets if dataset["synthetic"]))


def _without_dead_links(body: str) -> str:
    """Drop each claim's link to a figure that this run does not have."""
    link = '<a class="evidence" href="#(.*?)">.*?</a>'
    return re.sub(link, lambda match: match[0] if f'id="{match[1]}"' in body else "", body)


def _with_anchors(body: str) -> tuple[html.Html, dict[str, html.Html]]:
    """Make each main heading a link to itself. Return the body, and the headings by anchor."""
    contents: dict[str, html.Html] = {}

    def link(match: re.Match[str]) -> str:
        fold, heading = match.groups("")
        anchor = "-".join(re.findall(r"[a-z0-9]+", html.Html(heading).striptags().lower()))
        if not anchor or anchor in contents:
            anchor += f"-{len(contents) + 1}"
        contents[anchor] = html.Html(heading)
        # A click on the heading of a fold must open and close it.
        text = heading if fold else f'<a href="#{anchor}">{heading}</a>'
        return f'{fold}<h2 id="{anchor}">{text}</h2>'

    return html.Html(re.sub("(<summary>)?<h2>(.*?)</h2>", link, body)), contents


def _alerts(report: Path, study: str) -> list[str]:
    """Return what the readers of a user's files want said before any result."""
    table = read_table(table_path(report, study, "alerts"), dtype=str)
    return [f"{dataset}: {alert}" for dataset, alert in table[["dataset", "alert"]].to_numpy()]


def _blocks(cells: Iterable[Any]) -> Iterator[html.Html]:
    """Yield the pieces of a page. A cell tagged "fold" folds all up to the next main heading."""
    folded = False
    for cell in cells:
        tags = cell["metadata"].get("tags", ())
        if "notebook-only" in tags:
            continue
        if cell["cell_type"] == "markdown":
            text = cell["source"]
            if text.startswith("## "):
                yield html.Html("</details>" if folded else "")
                if folded := "fold" in tags:
                    heading, _, text = text.removeprefix("## ").partition("\n")
                    yield _FOLD.format(heading)
            yield html.markdown(text)
        for output in cell.get("outputs", ()):
            if "text/html" in output.get("data", ()):
                yield html.unframed(output["data"]["text/html"])
            elif output["output_type"] == "error":
                yield html.Html(_NOT_DRAWN)
    yield html.Html("</details>" if folded else "")


def _facts(records: list[dict[str, Any]], jobs: list[dict[str, Any]]) -> dict[str, str]:
    def distinct(values: Iterable[object]) -> str:
        return ", ".join(dict.fromkeys(map(str, values)))

    return {
        "Preset": distinct(record["preset"] for record in records),
        "Seed": distinct(record["seed"] for record in records),
        "Commit": distinct(job["commit"] for job in jobs),
        "Date": distinct(job["date"] for job in jobs),
        "CPU": distinct(job["cpu"] for job in jobs),
        "Threads in timed jobs": distinct(job["threads"] for job in jobs if job["timed"]) or "none",
        "Versions": distinct(f"{k} {v}" for job in jobs for k, v in job["versions"].items()),
        "Jobs": f"{len(jobs)}, which took {sum(job['seconds'] for job in jobs) / 60:.1f} minutes "
        f"in all; the largest held {max((job['peak_mib'] for job in jobs), default=0):,.0f} MiB",
    }


def _tables_of_runs(report: Path, study: str) -> dict[str, pd.DataFrame]:
    names = read_record(report, study)["tables"]
    tables = {name: read_table(table_path(report, study, name)) for name in names}
    return {name: table for name, table in tables.items() if "status" in table}


def any_run_failed(report: Path, studies: list[str]) -> bool:
    """Say whether a solver failed in any of the studies."""
    tables = [table for study in studies for table in _tables_of_runs(report, study).values()]
    return any((table["status"] == "failed").any() for table in tables)


def _statuses(report: Path, study: str) -> html.Html:
    """Count how the runs in each table ended, and quote the errors of those that failed."""
    rows, errors = [], []
    for name, table in _tables_of_runs(report, study).items():
        rows.append({"Table": name} | {s: int((table["status"] == s).sum()) for s in STATUSES})
        if "error" in table:
            errors += [f"{name}: {error}" for error in table["error"].dropna().unique()]
    counts = html.table(pd.DataFrame(rows), "How the runs ended") if rows else html.Html()
    return counts + html.Html().join(map(html.paragraph, errors))
