import hashlib
import re
import socket

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.io import savemat

from partwise.studies.results import load_result

pytestmark = pytest.mark.workflow


def test_a_wrong_config_key_is_named(checkout):
    output = checkout.snakemake(config=["graph_nmf={neighbours: 3}"], succeeds=False)
    assert "Unknown config key 'graph_nmf.neighbours'" in output
    assert "Traceback" not in output


def test_the_paper_preset_builds_its_jobs(checkout):
    output = checkout.snakemake("--dry-run", "--printshellcmds", config=["preset=paper"])
    assert "Writing reports/paper/index.html" in output
    # glibc before 2.35 ignores a high MALLOC_MMAP_THRESHOLD_, and then maps every large array.
    assert set(re.findall(r"MALLOC_MMAP\w+=\d+", output)) == {"MALLOC_MMAP_MAX_=0"}


def test_every_rule_is_described(checkout):
    rules = re.findall(r"^(\w+)(?: \((.*)\))?$", checkout.snakemake("--list-rules"), re.MULTILINE)
    assert {"solve", "graph_nmf"} <= dict(rules).keys()
    assert [name for name, description in rules if not description] == []


def test_a_bad_raw_file_stops_the_run_and_a_good_copy_reruns_nothing(checkout):
    original = checkout.folder / "original.mat"
    savemat(original, {"fea": np.ones((2, 4)), "gnd": [1, 2]})
    raw = checkout.folder / "data/raw/set/tiny.mat"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        file = {"path": "set/tiny.mat", "sha256": hashlib.sha256(original.read_bytes()).hexdigest()}
        file["urls"] = [f"http://127.0.0.1:{closed.getsockname()[1]}/tiny.mat"]
        entry = {"title": "Tiny", "reader": "partwise.data.faces:read_cropped", "files": [file]}
        with (checkout.folder / "workflow/datasets.yaml").open("a") as catalogue:
            yaml.safe_dump({"tiny": entry}, catalogue)
        checkout.environment["no_proxy"] = "127.0.0.1"
        target = "data/processed/tiny.npz"

        output = checkout.snakemake(target, succeeds=False)
        assert f"Put the file by hand at {raw}" in output
        assert "Traceback" not in output
        raw.write_bytes(original.read_bytes())
        checkout.snakemake(target)
        raw.write_bytes(b"damaged")
        assert "tiny.mat: wrong SHA-256" in checkout.snakemake(target, succeeds=False)
    assert raw.read_bytes() == b"damaged"

    (checkout.folder / "mirror/set").mkdir(parents=True)
    original.rename(checkout.folder / "mirror/set/tiny.mat")
    checkout.environment["PARTWISE_DATA_MIRROR"] = "mirror"
    assert "Nothing to be done" in checkout.snakemake(target)
    assert raw.read_bytes() == (checkout.folder / "mirror/set/tiny.mat").read_bytes()


def test_a_cached_kernel_sees_an_edit_to_a_helper_in_another_file(checkout):
    header = "from partwise.core.jit import kernel\n"
    core = checkout.folder / "src/partwise/core"
    (core / "caller.py").write_text(
        f"{header}from partwise.core.helper import part\n@kernel\ndef whole(): return part()\n"
    )
    program = "from partwise.core.caller import whole; print(whole(), len(whole.stats.cache_hits))"
    outputs = []
    for value in (1, 1, 22):
        (core / "helper.py").write_text(f"{header}@kernel\ndef part(): return {value}\n")
        outputs.append(checkout.python("-c", program).strip())
    assert outputs == ["1 0", "1 1", "22 0"]


def test_the_documented_solver_joins_its_study_and_a_broken_one_costs_nothing(checkout, root):
    guide = (root / "docs/adding-a-method.md").read_text()
    source, registration = re.findall(r"```python\n(.*?)```", guide, re.DOTALL)[:2]
    folder = checkout.folder / "src/partwise/kl_nmf"
    (folder / "twice.py").write_text(source)
    with (folder / "solvers.py").open("a") as solvers:
        solvers.write(registration + 'SOLVERS["broken"] = lambda problem, start: 1 / 0\n')
    job = "data/runs/demo/graph_nmf/efficiency-patches.npz"
    checkout.snakemake(job)
    runs = pd.DataFrame(load_result(checkout.folder / job)[0]["efficiency"]).set_index("solver")
    assert set(runs.loc[["twice", "MUR", "L-FGD"], "status"]) == {"converged"}
    assert runs.loc["twice", "iterations"].sum() < runs.loc["MUR", "iterations"].sum()
    assert set(runs.loc["broken", "status"]) == {"failed"}


def test_importing_the_package_loads_nothing_of_the_workflow(checkout):
    program = (
        "import sys; from partwise import NMF, NMFCV, KLNMF, SparseNMF, OnlineNMF, "
        "SparsePoissonCoder, ExpFamilySparseCoding; "
        "print({'h5py', 'matplotlib', 'snakemake'} & set(sys.modules))"
    )
    assert checkout.python("-c", program).strip() == "set()"
