"""The lines of Python that repeat a fit."""

import os
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from partwise.analysis.model import Analysis


def _call(head: str, *arguments: str) -> str:
    line = f"{head}({', '.join(arguments)})"
    if len(line) <= 96:
        return line
    rows = [""]
    for argument in arguments:
        if rows[-1] and len(rows[-1]) + len(argument) > 88:
            rows.append("")
        rows[-1] += f"{argument}, "
    inside = textwrap.indent("\n".join(row.rstrip() for row in rows), "    ")
    return f"{head}(\n{inside}\n)"


def _shown(path: Path) -> str:
    """Return a path without the folders above the working one, which may hold a user's name."""
    if not path.is_absolute():
        return str(path)
    relative = Path(os.path.relpath(path))
    # From outside, a relative path would still spell the folders on the way down to the file.
    is_below = ".." not in relative.parts and Path.cwd() not in Path.home().parents
    return str(relative) if is_below else path.name


def _keywords(options: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in options.items()]


def _changed(model: Any) -> list[str]:
    """Return the arguments of a model that differ from its defaults, the rank aside."""
    own, defaults = model.get_params(), type(model)().get_params()
    aside = ("n_components", "verbose", "fixed_components")
    changed = _keywords({k: v for k, v in own.items() if k not in aside and v != defaults[k]})
    return changed + ["fixed_components=known.matrix"] * (model.fixed_components is not None)


def python_for(
    analysis: Analysis,
    path: Path,
    reading: Mapping[str, Any],
    known: Path | None,
    uncertainty: Path | None,
) -> str:
    """Return a script whose ``codes`` and ``components`` are those of the analysis."""
    files = {"labels_file", "stop_words"} & reading.keys()
    reading = {**reading, **{name: _shown(Path(reading[name])) for name in files}}
    model = analysis.model
    name = type(model).__name__
    lines = [f"from partwise import {name}, read_user_data", ""]
    reading = dict(reading)
    is_on_known = reading.pop("features", None) is not None
    read = _call(
        "data = read_user_data",
        repr(_shown(path)),
        *_keywords(reading),
        *["features=known.feature_names"] * is_on_known,
    )
    steps = [read]
    if known is not None:
        how = ['keep="*"', 'labels="none"'] if is_on_known else ["features_of=data"]
        steps.append(
            _call(
                "known = read_user_data",
                repr(_shown(known)),
                *how,
                *_keywords(known_options(reading)),
            )
        )
    lines += steps[::-1] if is_on_known else steps
    given = "data.matrix"
    if analysis.weighting is not None:
        lines.insert(0, "from sklearn.feature_extraction.text import TfidfTransformer\n")
        lines.append(f"X = {analysis.weighting}.fit_transform(data.matrix)")
        given = "X"
    if analysis.data.batch is not None:
        given += ", batch=data.batch"
    if uncertainty is not None:
        shown = repr(_shown(uncertainty))
        lines.append(_call("deviations = read_user_data", shown, "uncertainty_of=data"))
        given += ", weights=1 / deviations.matrix**2"
    rank = [str(model.n_components)] * (model.n_components is not None)
    lines.append(_call(f"model = {name}", *rank, *_changed(model)))
    if analysis.is_selected:
        lines += [f"model.fit({given})", f"codes = model.select({given})"]
    else:
        lines.append(f"codes = model.fit_transform({given})")
    return "\n".join([*lines, "components = model.components_"])


def known_options(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Return those options of the data's reader that hold for the known parts too."""
    return {"negative": "clip"} if reading.get("negative") in ("clip", "keep") else {}
