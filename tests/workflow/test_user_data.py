"""The user's own files, which a run must notice and never harm."""

import shutil

import numpy as np
import pytest

from partwise.data.dataset import Dataset

pytestmark = pytest.mark.workflow


def config(path, *more):
    only_mine = ["studies=[comparison]", "comparison={datasets: []}", "preset=demo"]
    return [*only_mine, f"user_data={{survey: {{path: {path}}}}}", *more]


def test_only_new_bytes_are_read_again_and_each_run_keeps_its_own(checkout, tmp_path_factory):
    with (checkout.folder / "Snakefile").open("a") as snakefile:
        snakefile.write('rule after:\n  input: rules.data.input\n  output: touch("after")\n')
    rng = np.random.default_rng(0)
    mine = checkout.folder / "data/processed/survey.npz"
    mine.parent.mkdir(parents=True)
    np.savez(mine, X=rng.random((2000, 100)))  # Past Snakemake's usual limit for checksums.
    np.save(checkout.folder / "other.npy", rng.random((20, 5)))
    before, first = mine.read_bytes(), config("data/processed/survey.npz")

    checkout.snakemake("after", "--forceall", config=first)
    checkout.snakemake("data", config=config("other.npy", "name=other"))
    assert mine.read_bytes() == before
    read = [checkout.folder / f"data/runs/{name}/data/survey.npz" for name in ("demo", "other")]
    assert [Dataset.load(path).matrix.shape for path in read] == [(2000, 100), (20, 5)]

    mine.write_bytes(before)
    read[0].touch()
    moved = shutil.copytree(checkout.folder, tmp_path_factory.mktemp("moved"), dirs_exist_ok=True)
    target = ["after", "--directory", moved]
    assert checkout.planned(*target, config=first) == []
    np.savez(moved / "data/processed/survey.npz", X=np.ones((2000, 100)))
    assert checkout.planned(*target, config=first) == ["Preprocessing survey"]


def test_a_file_with_the_name_of_a_built_in_data_set_stays(checkout):
    mine = checkout.folder / "data/processed/digits.npz"
    mine.parent.mkdir(parents=True)
    np.savez(mine, X=np.eye(3))
    output = checkout.snakemake("data", "--forceall", succeeds=False)
    assert "digits.npz would be replaced" in output
    assert list(np.load(mine)) == ["X"]
