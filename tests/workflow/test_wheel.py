import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

pytestmark = pytest.mark.workflow


def test_a_wheel_runs_the_workflow_with_no_checkout(root, tmp_path, elsewhere):
    [wheel] = WheelBuilder(str(root)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        assert not [name for name in archive.namelist() if "__pycache__" in name]
        archive.extractall(elsewhere.site)
    run = ("-m", "partwise.cli", "run", "--cores", "2")

    plan = elsewhere.python(*run, "--dry-run", "--printshellcmds")
    assert f"{elsewhere.site}/partwise/bundle/notebooks/index.ipynb" in plan
    assert f"{elsewhere.site}/partwise/bundle/reports/reference/claims.csv" in plan
    assert str(root / "src") not in plan

    elsewhere.python(*run, "data/processed/digits.npz")
    assert (elsewhere.folder / "data/processed/digits.npz").exists()
