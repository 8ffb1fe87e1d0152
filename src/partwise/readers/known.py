"""Put the columns of reference parts in the order of a data set's features."""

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
    parts = _matched(data, parts, request)
    if len(empty := np.flatnonzero(parts.matrix.sum(axis=1) == 0)):
        name = empty[0] + 1 if parts.sample_names is None else quote(parts.sample_names[empty[0]])
        raise UserError(f"Its part {name} is zero on all of the data's features.")
    return parts


def _matched(data: Dataset, parts: Dataset, request: Request) -> Dataset:
    width, own = data.matrix.shape[1], parts.matrix.shape[1]
    if data.feature_names is None or parts.feature_names is None:
        if own != width:
            raise UserError(
                f"Its parts have {count(own, 'value')}, but the data has {width:,} features, and "
                "there are no names on both sides to match."
            )
        request.alerts.append("The known parts are matched by position, for want of names.")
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
            f"Left out {count(own - width, 'feature')} of the known parts that the data lacks: "
            f"{names(unused, 3)}."
        )
    return replace(parts, matrix=parts.matrix[:, order], feature_names=data.feature_names)
