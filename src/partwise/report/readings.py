"""The tests that one claim has. The Snakefile imports this, so it stays light."""

from collections.abc import Mapping
from typing import Any

# Keys of a test that only its sentence reads.
WORDING = ("quantity", "work_quantity", "says", "label")


def without_wording(test: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that decide a test. One that is null is left out."""
    return {key: value for key, value in test.items() if key not in WORDING and value is not None}


def with_changes(test: Mapping[str, Any], changes: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return a test with some keys changed. Changes that name a ``kind`` are a whole test."""
    return dict(changes) if changes and "kind" in changes else {**test, **(changes or {})}


def readings_of(claim: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the test of each fair reading of a claim, by name. A sole reading has no name."""
    if "test" not in claim:
        return {}
    readings = claim.get("readings") or {"": None}
    return {name: with_changes(claim["test"], changes) for name, changes in readings.items()}
