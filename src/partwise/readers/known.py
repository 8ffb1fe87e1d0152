"""Put reference parts, or the entries' uncertainties, in the order of a data set."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.dataset import Dataset
from partwise.readers.phrases import count, names, quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_number


def _loosely(name: str) -> str:
    """Spell a name without case or a spreadsheet's guard, and "400.0" as "400"."""
    name = name.lstrip("'").casefold()
    return name.rstrip("0").rstrip(".") if "." in name and is_number(name) else name


def overlap(given: Array | None, data: Dataset) -> int:
    """Return how many of the data's features are among some names."""
    if given is None or data.feature_names is None:
        return 0
    return len({*map(_loosely, given.tolist())} & {*map(_loosely, data.feature_names.tolist())})


def with_features_of(data: Dataset, parts: Dataset, request: Request) -> Dataset:
    """Return the parts with the data's features, in the data's order."""
    parts = _matched(data, parts, request, "known parts")
    if len(empty := np.flatnonzero(parts.matrix.sum(axis=1) == 0)):
        name = empty[0] + 1 if parts.sample_names is None else quote(parts.sample_names[empty[0]])
        raise UserError(f"Its part {name} is zero on all of the data's features.")
    return parts


def _row_order(data: Dataset, other: Dataset, request: Request) -> Array:
    length, own = data.matrix.shape[0], other.matrix.shape[0]
    if data.sample_names is None or other.sample_names is None:
        if own != length:
            raise UserError(f"It has {count(own, 'sample')}, but the data has {length:,}.")
        request.notes.append("Its samples are matched by position, for want of names.")
        return np.arange(length)
    wanted, given = data.sample_names.tolist(), other.sample_names.tolist()
    if wanted == given:
        return np.arange(length)
    rows, times = {name: row for row, name in enumerate(given)}, Counter(given)
    if absent := [name for name in wanted if name not in rows]:
        raise UserError(f"Samples are matched by name, and it lacks {names(absent, 3)}.")
    if repeated := [name for name in wanted if times[name] > 1]:
        raise UserError(f"Samples are matched by name, but {quote(repeated[0])} occurs twice.")
    return np.array([rows[name] for name in wanted])


def with_entries_of(data: Dataset, other: Dataset, request: Request) -> Dataset:
    """Return a positive standard deviation for each entry of the data that is not blank."""
    if data.is_in_blocks:
        raise UserError("Uncertainties need all of the data in memory. Pass --no-blocks.")
    other = _matched(data, other, request, "uncertainties")
    deviations, values = (
        matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        for matrix in (other.matrix[_row_order(data, other, request)], data.matrix)
    )
    is_blank = np.isnan(values)
    for row, column in np.argwhere(~(deviations > 0) & ~is_blank)[:1]:
        sample = row + 1 if data.sample_names is None else quote(data.sample_names[row])
        feature = column + 1 if data.feature_names is None else quote(data.feature_names[column])
        found = "blank" if np.isnan(deviations[row, column]) else f"{deviations[row, column]:g}"
        raise UserError(
            f"The uncertainty of sample {sample}, feature {feature} is {found}, but must be above "
            "zero. To leave an entry out, make it blank in the data."
        )
    matrix = np.where(is_blank, np.nan, deviations)
    return Dataset(matrix, feature_names=data.feature_names, sample_names=data.sample_names)


def _matched(data: Dataset, parts: Dataset, request: Request, what: str) -> Dataset:
    width, own = data.matrix.shape[1], parts.matrix.shape[1]
    if data.feature_names is None or parts.feature_names is None:
        if own != width:
            raise UserError(
                f"Its {what.removeprefix('known ')} have {count(own, 'value')}, but the data has "
                f"{width:,} features, and there are no names on both sides to match."
            )
        request.alerts.append(f"The {what} are matched by position, for want of names.")
        return parts
    wanted, given = data.feature_names.tolist(), parts.feature_names.tolist()
    if wanted == given:
        return parts
    spell: Callable[[str], str] = str if set(wanted) <= set(given) else _loosely
    times, column = Counter(map(spell, given)), {spell(n): j for j, n in enumerate(given)}
    if absent := [name for name in wanted if spell(name) not in column]:
        raise UserError(
            f"Features are matched by name, and it lacks {len(absent):,} of the data's "
            f"{width:,}: {names(absent, 3)}. Its own are such as {quote(given[0])}."
        )
    asked = Counter(map(spell, wanted))
    if repeated := [name for name in wanted if max(times[spell(name)], asked[spell(name)]) > 1]:
        raise UserError(f"Features are matched by name, but {quote(repeated[0])} occurs twice.")
    order = np.array([column[spell(name)] for name in wanted])
    request.notes.append("Its features are matched to the data's by name.")
    if own > width:
        unused = np.delete(parts.feature_names, order).tolist()
        request.alerts.append(
            f"Left out {count(own - width, 'feature')} of the {what} that the data lacks: "
            f"{names(unused, 3)}."
        )
    return replace(parts, matrix=parts.matrix[:, order], feature_names=data.feature_names)
