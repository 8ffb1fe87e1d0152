import json
from pathlib import Path

import pytest

import partwise
from partwise.core.errors import UserError
from partwise.core.files import write_text
from partwise.pipeline.keep import keep_other_releases

FOLDERS = Path("runs/demo"), Path("reports/demo"), Path("logs/demo")


@pytest.fixture
def write_report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(release, text):
        record = {"jobs": {"job": {"versions": {"partwise": release}}}}
        write_text(Path("reports/demo/provenance/study.json"), json.dumps(record))
        write_text(Path("reports/demo/index.html"), text)

    return write


def test_each_earlier_report_is_kept_and_this_releases_stays(write_report):
    for release, text in [("0.2.0", "first"), ("0.2.0", "second"), (partwise.__version__, "new")]:
        write_report(release, text)
        keep_other_releases(*FOLDERS)
    pages = {page.parent.name: page.read_text() for page in Path().glob("reports/*/index.html")}
    assert pages == {"demo-0.2.0": "first", "demo-0.2.0-2": "second", "demo": "new"}


def test_a_folder_of_the_users_is_refused(write_report):
    write_text(Path("reports/demo/index.html"), "mine")
    with pytest.raises(UserError, match="reports/demo holds files that no run"):
        keep_other_releases(*FOLDERS)
