import json
from importlib import invalidate_caches
from pathlib import Path

import pytest
import yaml
from snakemake.cli import parse_config

from partwise.core.errors import UserError
from partwise.core.files import write_text
from partwise.core.sources import module_file
from partwise.pipeline.config import check_config, read_yaml, study_settings
from partwise.pipeline.project import Project
from partwise.pipeline.solve import run_job
from partwise.studies.comparison import plan as comparison
from partwise.studies.results import load_result

MINE = {"class": "mine:NMF"}


def with_method(**fields):
    return {"comparison": {"methods": {"My NMF": fields}}}


@pytest.fixture
def project(root):
    defaults = yaml.safe_load((root / "workflow/config.yaml").read_text())
    return lambda **config: Project(root, defaults | config)


@pytest.mark.parametrize("preset", ["demo", "standard", "paper"])
def test_every_job_has_its_code_and_what_it_needs(project, preset):
    planned = project(preset=preset)
    for study, jobs in planned.jobs.items():
        assert jobs
        for job in jobs.values():
            module, function = job.function.split(":")
            assert (
                f"def {function}(" in module_file(f"partwise.studies.{study}.{module}").read_text()
            )
            assert set(job.needs) <= set(jobs)


def test_the_demo_needs_no_file(project):
    demo = project(preset="demo")
    assert not [name for name in demo.datasets() if demo.catalogue[name].files]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"presett": "demo"}, "Unknown config key 'presett'. Did you mean 'preset'?"),
        ({"preset": "big"}, "Config key 'preset' is wrong"),
        ({"name": "../up"}, "'../up' is not a letter followed by"),
        ({"name": "Reference"}, "'Reference' is reserved"),
        ({"name": "paper"}, "'paper' is reserved"),
        ({"seed": -1}, "Config key 'seed' is wrong"),
        ({"studies": ["graph"]}, "Unknown study 'graph'"),
        ({"graph_nmf": 3}, "'graph_nmf' must be a mapping"),
        (
            {"graph_nmf": {"neighbours": 3}},
            "'graph_nmf.neighbours'. Did you mean 'graph_nmf.neighbors'",
        ),
        ({"graph_nmf": {"neighbors": "many"}}, "'graph_nmf.neighbors' must be a whole number"),
        ({"graph_nmf": {"neighbors": None}}, "'graph_nmf.neighbors' must be a whole number"),
        ({"graph_nmf": {"image_ranks": [5, 0]}}, "'graph_nmf.image_ranks' must be positive"),
        ({"graph_nmf": {"image_datasets": ["orl"]}}, "Unknown data set in 'graph_nmf': 'orl'"),
        ({"user_data": {"a": {"pth": "x"}}}, "Unknown config key 'user_data.a.pth'"),
        ({"user_data": {"a": {"path": "nowhere.csv"}}}, "nowhere.csv, which does not exist"),
        ({"user_data": {"tdt2": {"path": "."}}}, "name of a built-in data set"),
        (with_method(cls="a:B"), "Did you mean 'comparison.methods.My NMF.class'?"),
        (with_method(params={}), "'class' is a required property"),
        (with_method(**{"class": "a.B"}), "'a.B' is not of the form module:Class"),
        (with_method(**MINE, grid={"a": "1"}), "NMF.grid.a' is wrong: 1 is not a list of one or"),
        (with_method(**MINE, grid={"a": []}), "[] is not a list of one or more"),
        (with_method(**MINE, params={"a": [{1}]}), "NMF.params.a.0' is wrong"),
        ({"comparison": {"methods": ["a:B"]}}, "'comparison.methods' is wrong"),
    ],
)
def test_a_wrong_config_is_named(project, config, message):
    with pytest.raises(UserError) as error:
        project(**config)
    assert message in str(error.value)


@pytest.mark.parametrize("path", ["reports/standard/tables/a.csv", "data/processed/digits.npz"])
def test_data_where_a_run_writes_is_refused(project, monkeypatch, tmp_path, path):
    monkeypatch.chdir(tmp_path)
    write_text(Path(path), "")
    Path("link").symlink_to(path)
    with pytest.raises(UserError, match="names link, but a run replaces"):
        project(user_data={"mine": {"path": "link"}})


def test_a_job_is_asked_for_anew_when_its_module_appears_or_changes(project, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    requests = {project().job_request("speed", "nmf-races")}
    for text in ("", "edited = True"):
        Path("pyplanc.py").write_text(text)
        invalidate_caches()
        requests.add(project().job_request("speed", "nmf-races"))
    assert len(requests) == 3


def test_numbers_from_the_command_line_are_numbers(project):
    changes = {"tolerance": "1e-3", "image_ranks": ["7"], "text_columns": {"reuters": "90"}}
    settings = project(graph_nmf=changes).settings["graph_nmf"]
    assert [settings[key] for key in changes] == [0.001, [7], {"reuters": 90}]


def test_a_job_compiles_only_the_methods_that_it_imports(project):
    assert project().job_methods("graph_nmf", "benchmark") == ["kl_nmf", "nmf"]


def test_a_clusters_time_follows_the_preset_unless_the_user_changes_the_study(project):
    job = "graph_nmf", "efficiency-tdt2"
    assert project().minutes(*job) == 60
    assert project(preset="paper").minutes(*job) == 2880
    assert project(graph_nmf={"neighbors": 3}).minutes(*job) == 2880


@pytest.mark.parametrize("is_file", [True, False])
def test_a_methods_parameters_keep_their_types(root, is_file):
    text = """{methods: {My NMF: {class: "mine:NMF", grid: {alpha: [0, 1e-3, auto]},
        params: {n: 3, init: none, fast: true, cap: null, more: {sizes: [1, 2.5]}}}}}"""
    config = read_yaml(root / "workflow/config.yaml")
    config |= (
        {"comparison": yaml.safe_load(text)} if is_file else parse_config([f"comparison={text}"])
    )
    check_config(config, read_yaml(root / "workflow/schemas/config.schema.yaml"), ["comparison"])
    presets = {"standard": {"methods": {}}}
    method = study_settings("comparison", presets, "standard", config["comparison"])["methods"]
    params = {"n": 3, "init": "none", "fast": True, "cap": None, "more": {"sizes": [1, 2.5]}}
    expected = MINE | {"grid": {"alpha": [0, 0.001, "auto"]}, "params": params}
    assert json.dumps(method) == json.dumps({"My NMF": expected})


def test_a_method_from_outside_has_a_job_that_follows_its_file(project, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    requests = []
    for text in ("", "# edited"):
        Path("mine.py").write_text(text)
        planned = project(comparison={"methods": {"My NMF": {"class": "mine:MyNMF"}}})
        requests.append(
            [planned.job_request("comparison", f"{j}-cbcl") for j in ("models", "method1")]
        )
    assert [before == after for before, after in zip(*requests, strict=True)] == [True, False]
    assert {"nmf", "online_nmf", "sparse_nmf"} <= set(
        planned.job_methods("comparison", "models-cbcl")
    )

    request = json.loads(requests[-1][-1]) | {
        "function": f"{comparison.__name__}:read",
        "files": {},
        "params": {},
    }
    monkeypatch.setattr(comparison, "read", lambda context: {}, raising=False)
    run_job(request, 1, Path("j.npz"))
    _, provenance = load_result(Path("j.npz"))
    assert provenance["versions"]["mine"].startswith("sha256:")
