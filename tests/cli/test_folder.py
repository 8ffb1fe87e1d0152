import os
import shutil
import signal
from pathlib import Path

import pytest

from partwise.cli import main
from partwise.cli.folder import ResultFolder
from partwise.core.errors import UserError

FIRST = {"index.html": ["one"], "tables/a.csv": ["1"], "tables/b.csv": ["1"]}
SECOND = {"index.html": ["two"], "tables/a.csv": ["2"]}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def publish(files, source="a.csv", out=Path("out")):
    folder = ResultFolder("compare", Path(source), out)
    with folder.held():
        folder.publish(files)
    return folder.path


def texts(folder="out"):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.suffix != ".json")
    return {path.relative_to(folder).as_posix(): [path.read_text()] for path in files}


def test_a_result_replaces_the_earlier_one_and_keeps_what_the_user_added():
    publish(FIRST)
    Path("out/tables/mine.csv").write_text("mine")
    publish(SECOND)
    assert texts() == SECOND | {"tables/mine.csv": ["mine"]}


@pytest.mark.parametrize("name", FIRST)
def test_a_file_that_the_user_edited_stops_the_run_before_it_starts(name):
    publish(FIRST)
    Path("out", name).write_text("mine")
    with (
        pytest.raises(UserError, match="was changed"),
        ResultFolder("compare", Path("a.csv"), Path("out")).held(),
    ):
        pytest.fail("the run began")
    assert texts() == FIRST | {name: ["mine"]}


def test_a_second_run_is_refused_while_the_first_lives_and_changes_nothing():
    first = ResultFolder("compare", Path("a.csv"), Path("out"))
    with first.held():
        first.scratch.mkdir()
        with pytest.raises(UserError, match="Another run is writing"):
            publish(SECOND, "b.csv")
        assert first.scratch.exists()
        first.publish(FIRST)
    assert texts() == FIRST


def test_a_full_disk_is_named_and_leaves_the_earlier_result():
    def full():
        yield "2"
        raise OSError(28, "No space left on device")

    publish(FIRST)
    with pytest.raises(UserError, match=r"out/tables/b\.csv"):
        publish(SECOND | {"tables/b.csv": full()})
    assert texts() == FIRST


def test_a_signal_between_two_renames_leaves_no_mix(monkeypatch):
    publish(FIRST)
    replace = os.replace

    def replace_and_signal(source, target):
        replace(source, target)
        if str(target).endswith("a.csv"):
            signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr(os, "replace", replace_and_signal)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        publish(SECOND)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert texts() == SECOND


def test_what_a_killed_run_left_is_cleared():
    Path("out/.partwise/scratch").mkdir(parents=True)
    Path("out/.partwise/scratch/half.csv").write_text("1")
    Path("out/.codes.csv.123.part").write_text("1")
    publish(FIRST)
    assert texts() == FIRST


def test_each_input_has_its_own_folder():
    names = [publish(FIRST, name, None).name for name in ("soil.2023.csv", "soil.2024.csv.gz")]
    assert names == ["soil.2023-comparison", "soil.2024-comparison"]
    with pytest.raises(UserError, match="result of another input"):
        publish(SECOND, "other/soil.2023.csv", None)
    assert texts(publish(SECOND, "soil.2023.csv", None)) == SECOND


def test_a_folder_of_the_first_format_is_known_as_ours(root, capsys):
    shutil.copytree(root / "tests/formats/v1/fit", ".", dirs_exist_ok=True)
    shutil.copy("soil.csv", "soil.tsv")
    assert main(["fit", "soil.tsv", "--rank", "3"]) == 1
    assert "result of another input" in capsys.readouterr().err
    assert main(["fit", "soil.csv", "--rank", "3"]) == 0
    assert len(Path("soil-parts/components.csv").read_text().splitlines()) == 4


def test_a_comparison_from_before_the_record_is_known_by_its_work_folder():
    for name in ("index.html", ".partwise/reports/standard/comparison.html"):
        Path("out", name).parent.mkdir(parents=True, exist_ok=True)
        Path("out", name).write_text("old")
    publish(SECOND)
    assert texts() == SECOND | {".partwise/reports/standard/comparison.html": ["old"]}


@pytest.mark.parametrize("flags", [["--out", "loop"], ["--starts", str(10**20)]])
def test_an_odd_argument_gets_one_line(flags, capsys):
    Path("a.csv").write_text("1,2\n3,4\n")
    Path("loop").symlink_to("loop")
    assert main(["fit", "a.csv", *flags]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1


@pytest.mark.parametrize("folder", ["jane", "elsewhere"])
def test_the_page_holds_no_absolute_path(root, tmp_path, monkeypatch, folder):
    for name in ("jane", "elsewhere"):
        Path(name).mkdir()
    shutil.copy(root / "tests/formats/v1/fit/soil.csv", "jane")
    monkeypatch.chdir(folder)
    assert main(["fit", str(tmp_path / "jane/soil.csv"), "--rank", "2"]) == 0
    assert not any("jane" in path.read_text() for path in Path("soil-parts").iterdir())
