"""Check the user's config, and work out each study's settings from it and the presets."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from partwise.core.errors import UserError

_KINDS: dict[type, str] = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "a name",
    list: "a list",
    dict: "a mapping",
}
# The presets, and the other folders in reports/, data/runs/ and logs/.
_RESERVED_NAMES = {"demo", "standard", "paper", "reference"}
_RESERVED_NAMES |= {"compiled", "compile", "download", "preprocess", "prepare"}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"true": True, "True": True, "false": False, "False": False, "null": None, "None": None}


def read_yaml(path: Path) -> Any:
    """Return the content of a YAML file."""
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def unknown(what: str, name: str, known: Iterable[str]) -> UserError:
    """Return an error that names the wrong word, and the right one if it looks like a slip."""
    choices = sorted(known)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."
    return UserError(f"Unknown {what} '{name}'. {hint}")


def check_config(config: Mapping[str, Any], schema: dict[str, Any], studies: list[str]) -> None:
    """Check the top level of the config, where each study may also have a section."""
    import jsonschema  # Beside JupyterLab it takes two seconds, which no job should pay.

    known = [*schema["properties"], *studies]
    for key in config:
        if key not in known:
            raise unknown("config key", key, known)
    # Snakemake passes nested values on its command line as text.
    data_fields = schema["$defs"]["data_set"]["properties"]
    for entry in _entries(config, "user_data", data_fields):
        for key, value in entry.items():
            if data_fields[key]["type"] in ("integer", "boolean") and isinstance(value, str):
                entry[key] = _parse(value)
    for entry in _entries(config, "comparison.methods", schema["$defs"]["method"]["properties"]):
        entry.update({key: _typed(entry[key]) for key in ("params", "grid") if key in entry})
    validator = jsonschema.Draft202012Validator(schema)
    if error := jsonschema.exceptions.best_match(validator.iter_errors(dict(config))):
        key = ".".join(map(str, error.absolute_path))
        expected = error.schema.get("title")
        reason = f"{error.instance!r} is not {expected}" if expected else error.message
        raise UserError(f"Config key '{key}' is wrong: {reason}.")
    for name in config["studies"] or ():
        if name not in studies:
            raise unknown("study", name, studies)


def run_name(config: Mapping[str, Any]) -> str:
    """Return the name of the run's folders, which must not be those of something else."""
    name: str = config.get("name") or config["preset"]
    if name.lower() in _RESERVED_NAMES - {config["preset"]}:
        raise UserError(f"Config key 'name' is wrong: '{name}' is reserved. Choose another.")
    return name


def _entries(config: Any, section: str, fields: Iterable[str]) -> Iterator[dict[str, Any]]:
    """Yield the named entries of a section, once their keys are known. The schema does the rest."""
    for key in section.split("."):
        config = config.get(key) if isinstance(config, Mapping) else None
    for name, entry in config.items() if isinstance(config, Mapping) else ():
        if isinstance(entry, dict):
            prefix = f"{section}.{name}."
            for key in entry:
                if key not in fields:
                    raise unknown("config key", f"{prefix}{key}", (prefix + f for f in fields))
            yield entry


def _typed(value: Any) -> Any:
    """Return a free-form value in which text that spells a number, a truth value or null is one."""
    if isinstance(value, dict):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item) for item in value]
    if isinstance(value, str):
        return _parse(value) if _NUMBER.fullmatch(value) else _WORDS.get(value, value)
    return value


def study_settings(
    study: str, presets: Mapping[str, Any], preset: str, overrides: Any = None
) -> dict[str, Any]:
    """Return the standard settings, changed by the preset and then by the user's section."""
    settings = dict(presets["standard"])
    for layer in (presets[preset], overrides):
        if not isinstance(layer, Mapping | None):
            raise UserError(f"Config key '{study}' must be a mapping; got {layer!r}.")
        for key, value in (layer or {}).items():
            name = f"{study}.{key}"
            if key in presets.get("retired", ()):
                continue
            if key not in settings:
                raise unknown("config key", name, (f"{study}.{k}" for k in settings))
            # A setting may be null only if some preset has it so.
            examples = [preset[key] for preset in presets.values() if preset and key in preset]
            if value is not None or None not in examples:
                value = _like(next((e for e in examples if e is not None), None), value, name)
            settings[key] = value
    return settings


def _like(example: Any, value: Any, key: str) -> Any:
    """Return ``value`` if it is of the example's kind. Snakemake passes nested numbers as text."""
    if isinstance(value, str) and not isinstance(example, str):
        value = _parse(value)
    if example is None:
        return value
    kind = type(example)
    if type(value) is not kind and (kind, type(value)) != (float, int):
        raise UserError(f"Config key '{key}' must be {_KINDS[kind]}; got {value!r}.")
    if kind in (int, float) and (value < 0 <= example or (kind is int and value == 0 < example)):
        raise UserError(f"Config key '{key}' must be positive; got {value!r}.")
    if kind is list:
        return [_like(_typical(example), item, key) for item in value]
    if kind is dict:
        return {
            name: _like(example.get(name, _typical(list(example.values()))), item, f"{key}.{name}")
            for name, item in value.items()
        }
    return value


def _typical(examples: list[Any]) -> Any:
    """Return an example that stands for all of them, or None if their kinds differ."""
    kinds = {type(example) for example in examples}
    if kinds and kinds <= {int, float}:
        return float(min(examples)) if float in kinds else min(examples)
    return examples[0] if len(kinds) == 1 else None


def _parse(text: str) -> Any:
    for parse in (int, float, yaml.safe_load):  # YAML alone would take 1e-3 for text.
        try:
            return parse(text)
        except (ValueError, yaml.YAMLError):
            continue
    return text
