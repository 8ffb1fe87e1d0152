"""A claim's rule never changes. A dispute about it adds a claim."""

import csv
import hashlib
import json

import yaml

from partwise.report.readings import readings_of, without_wording


def fingerprint(claim):
    tests = [without_wording(test) for test in readings_of(claim).values()]
    for test in tests:
        test.pop("runs_of", None)  # It steers the repeats, and decides nothing.
    deciding = [claim["source"], bool(claim.get("conditions")), tests]
    return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:16]


def claims_of(root):
    files = sorted(root.glob("workflow/claims/*.yaml"))
    return [claim for file in files for claim in yaml.safe_load(file.read_text())]


def test_no_rule_has_changed_and_every_rule_is_frozen(root):
    with (root / "workflow/claims/frozen.csv").open() as file:
        frozen = {row["id"]: row["sha256"] for row in csv.DictReader(file)}
    found = {claim["id"]: fingerprint(claim) for claim in claims_of(root)}
    changed = [name for name in frozen if found.get(name) != frozen[name]]
    assert not changed, "Restore these rules, and add new claims beside them."
    lines = [f"{name},{found[name]}" for name in found if name not in frozen]
    assert not lines, "Add these lines to workflow/claims/frozen.csv."


def test_the_fingerprint_follows_the_rule_and_not_its_words(root):
    claim = claims_of(root)[0]
    reworded = claim | {"claim": "Other words.", "test": claim["test"] | {"quantity": "wait"}}
    assert fingerprint(reworded) == fingerprint(claim)
    assert fingerprint(claim | {"test": claim["test"] | {"margin": 0.5}}) != fingerprint(claim)
    assert fingerprint(claim | {"conditions": ""}) != fingerprint(claim)
