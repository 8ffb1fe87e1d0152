"""Join the results of a study's jobs into tables, and judge its claims on them."""

import hashlib
import json
from pathlib import Path
from typing import Any

import pandas as pd

from partwise.core.files import write_text
from partwise.pipeline.config import read_yaml
from partwise.report.claims import judge_claims
from partwise.report.pictures import picture_table
from partwise.report.tables import CLAIM_WORDING, table_path, write_table
from partwise.studies.results import Result, join_results, load_result, with_summary

FORMAT_VERSION = 1


def collect_study(
    record: dict[str, Any], claims_file: Path | None, runs: list[Path], output: Path
) -> None:
    """Write ``tables/<study>_*.csv``, and then ``output``, which is ``provenance/<study>.json``.

    An array of three dimensions is a stack of images, and becomes a row of the table ``pictures``.
    """
    study, report = output.stem, output.parents[1]
    jobs = {}

    def load(run: Path) -> Result:
        result, provenance = load_result(run)
        jobs[run.stem] = provenance | {"sha256": hashlib.sha256(run.read_bytes()).hexdigest()}
        images = {name: value for name, value in result.items() if value.ndim == 3}
        return result | {"pictures": picture_table(images).assign(job=run.stem)}

    tables = with_summary(study, join_results(map(load, runs)))
    claims = read_yaml(claims_file) if claims_file else []
    tables |= judge_claims(study, claims, tables, demo=record["preset"] == "demo")

    for stale in (report / "tables").glob(f"{study}_*.csv"):
        stale.unlink()
    for name, table in tables.items():
        write_table(table, table_path(report, study, name))
    wording = {c["id"]: {key: c[key] for key in CLAIM_WORDING if key in c} for c in claims}
    whole = {"format_version": FORMAT_VERSION, **record, "wording": wording}
    whole |= {"tables": list(tables), "jobs": jobs}
    write_text(output, json.dumps(whole, indent=1) + "\n")


def join_tables(tables: list[Path], output: Path) -> None:
    """Write several tables with the same columns as one."""
    frames = [pd.read_csv(table, dtype=str, keep_default_na=False) for table in tables]
    write_text(output, pd.concat(frames).to_csv(index=False))
