from pathlib import Path

import pytest
import yaml

from partwise.core.errors import UserError
from partwise.studies.expfam_coding.plan import plan

PRESETS = Path(__file__).parents[3] / "workflow/presets/expfam_coding.yaml"
STANDARD = yaml.safe_load(PRESETS.read_text())["standard"]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("inputs", ["words"]),
        ("tasks", ["reuters_sgml"]),
        ("examples", [5]),
        ("benchmarks", []),
        ("documents_per_class", 10),
        ("batches", {"ExpSC": 10}),
        ("ranks", [501]),
        ("code_penalties", [0.0]),
        ("corpus_sizes", [1]),
        ("task_repeats", 0),
        ("speed_sizes", {"Small": [369]}),
    ],
)
def test_a_setting_that_cannot_work_is_refused_before_any_job(key, value):
    with pytest.raises(UserError, match=f"'expfam_coding.{key}'"):
        next(plan(STANDARD | {key: value}))
