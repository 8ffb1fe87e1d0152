"""Say in words how a run's settings differ from those of the paper preset."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from partwise.report.html import listing

_LONGEST_LIST = 6


def reductions(record: Mapping[str, Any], names: Mapping[str, str]) -> pd.DataFrame:
    """Return a row for each setting that differs. ``names`` has the words for their keys."""
    titles = record.get("titles", {})
    paper = record["paper_settings"]
    rows = [
        {
            "Setting": names.get(key, key.replace("_", " ").capitalize()),
            "This run": in_words(value, titles),
            "The paper preset": in_words(paper[key], titles),
        }
        for key, value in record["settings"].items()
        if value != paper[key]
    ]
    return pd.DataFrame(rows)


def in_words(value: Any, titles: Mapping[str, str]) -> str:
    """Write a setting's value, with each data set under its title."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:,g}"
    if not value:
        return "none" if value is not None else "no limit"
    if isinstance(value, dict):
        return _entries_in_words(value, titles)
    if isinstance(value, list):
        items = [in_words(item, titles) for item in value]
        if any(isinstance(item, dict | list) for item in value):
            return "; ".join(items)
        if len(value) > _LONGEST_LIST and not isinstance(value[0], str):
            return f"{len(value)} values from {items[0]} to {items[-1]}"
        return listing(items)
    return titles.get(value, value)


def _entries_in_words(entries: dict[str, Any], titles: Mapping[str, str]) -> str:
    said = []
    for key, value in entries.items():
        words = in_words(value, titles)
        name = titles.get(key, str(key).replace("_", " "))
        said.append(words if key == "dataset" else f"{name}: {words}")
    return f"{said[0]} ({', '.join(said[1:])})" if "dataset" in entries else ", ".join(said)
