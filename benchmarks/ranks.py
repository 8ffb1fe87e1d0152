"""Race `NMF` at the paper preset's ranks, with shorter limits. docs/speed.md has the results.

export MALLOC_MMAP_MAX_=0 MALLOC_TRIM_THRESHOLD_=4000000000
python benchmarks/ranks.py race FOLDER      # adds the cases that FOLDER lacks; about three hours
python benchmarks/ranks.py show FOLDER

The races of the reference report are read from its tables, and not repeated.
"""

import argparse
import subprocess
import sys
from itertools import product
from pathlib import Path

import pandas as pd

from partwise.data.catalogue import load_catalogue
from partwise.data.dataset import Dataset
from partwise.pipeline.config import read_yaml
from partwise.report.leads import headline, lead_rows
from partwise.studies.context import Context
from partwise.studies.harness import TIMEOUT
from partwise.studies.speed import nmf_races
from partwise.studies.speed.ladder import BEHIND
from partwise.studies.speed.nmf_peers import KL, SQUARED
from partwise.studies.speed.summary import nmf_leads

PRESETS = read_yaml(Path("workflow/presets/speed.yaml"))
CASES = PRESETS["paper"]["nmf_cases"]
REFERENCE = Path("reports/reference/tables")
RACES = "speed_nmf_races.csv"
PROBLEMS = {"squared": "Squared error", "kl": "KL"}
GROUPS = (["held_out"], ["problem", "goal"], ["problem", "goal", "held_out"], ["problem", "rank"])
# The most seconds of one call, by rank.
LIMITS = {
    rank: {SQUARED: seconds, KL: 45.0} for rank, seconds in {5: 5, 10: 5, 30: 10, 100: 20}.items()
}


def load() -> Context:
    """Return the data sets, after preparing those that are missing."""
    catalogue = load_catalogue(Path("workflow/datasets.yaml"))
    paths = {case["dataset"]: Path(f"data/processed/{case['dataset']}.npz") for case in CASES}
    if missing := [path for path in paths.values() if not path.exists()]:
        subprocess.run([sys.executable, "-m", "snakemake", "--cores", "1", *missing], check=True)
    datasets = {name: Dataset.load(path) for name, path in paths.items()}
    return Context(0, datasets, {name: catalogue[name].title for name in paths})


def races_so_far(folder: Path) -> pd.DataFrame:
    """Return the races of the reference report, followed by the folder's."""
    paths = [path for place in (REFERENCE, folder) if (path := place / RACES).exists()]
    return pd.concat(map(pd.read_csv, paths), ignore_index=True)


def race(folder: Path) -> None:
    """Run each case that is not yet stored, from the lowest rank up."""
    context, starts, path = load(), PRESETS["standard"]["nmf_starts"], folder / RACES
    folder.mkdir(parents=True, exist_ok=True)
    for rank, key, case in product(LIMITS, PROBLEMS, CASES):
        title, done = context.titles[case["dataset"]], races_so_far(folder)
        done = done[(done["dataset"] == title) & (done["rank"] == rank)]
        if rank not in case.get(key, ()) or done["problem"].str.startswith(PROBLEMS[key]).any():
            continue
        print(f"{PROBLEMS[key]}: {title}, rank {rank}", flush=True)
        one = case | dict.fromkeys(PROBLEMS, ()) | {key: [rank]}
        rows = nmf_races.race(context, [one], starts, LIMITS[rank])["nmf_races"]
        rows.to_csv(path, mode="a", header=not path.exists(), index=False, float_format="%.10g")


def show(folder: Path) -> None:
    """Print the leads."""
    calls = races_so_far(folder)
    leads = nmf_leads(calls)
    print(headline(leads))
    # These leads hold even if each peer that was left behind would have arrived at once.
    least = nmf_leads(calls.replace({"status": {BEHIND: TIMEOUT}}))
    misses = leads.assign(Misses=leads["lead"] == 0)
    for keys in GROUPS:
        rows = lead_rows(leads, keys)
        rows["At least"] = lead_rows(least, keys)["Median"]
        rows["Misses"] = misses.groupby(keys)["Misses"].sum().to_numpy()
        print(rows.to_string(index=False), end="\n\n")


if __name__ == "__main__":
    commands = {"race": race, "show": show}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=commands)
    parser.add_argument("folder", type=Path)
    given = parser.parse_args()
    commands[given.command](given.folder)
