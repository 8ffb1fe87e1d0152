"""Match by name: known parts or uncertainties with a data set, and new samples with a model."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from partwise.core.errors import UserError
from partwise.core.types import Array
from partwise.data.build import text_dataset
from partwise.data.dataset import Dataset
from partwise.readers.phrases import count, names, quote
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_number

# What the result of a fit calls features that have no names.
_NUMBERED = re.compile(r"(column|channel)_\d+|y\d+_x\d+")


def _loosely(name: str) -> str:
    """Spell a name without case or a spreadsheet's guard, and "400.0" as "400"."""
    name = name.lstrip("'").casefold()
    return name.rstrip("0").rstrip(".") if "." in name and is_number(name) else name


def are_names(features: Sequence[str]) -> bool:
    """Say whether features have names of their own."""
    return not all(map(_NUMBERED.fullmatch, features))


def overlap(given: Array | None, features: Sequence[str]) -> int:
    """Return how many of the features are among some names."""
    return (
        0 if given is None else len({*map(_loosely, given.tolist())} & {*map(_loosely, features)})
    )


def on_features(data: Dataset, request: Request) -> Dataset:
    """Return new samples on the features of a model. An absent one is left out, or a word is 0."""
    wanted = list(request.features)
    is_numbered = not are_names(wanted)
    if data.feature_names is None or (is_numbered and not overlap(data.feature_names, wanted)):
        if data.matrix.shape[1] != len(wanted):
            raise UserError(
                f"It has {count(data.matrix.shape[1], 'feature')} and the model {len(wanted):,}, "
                "and there are no names on both sides to match."
            )
        if not (is_numbered and data.feature_names is None):
            request.alerts.append("The features are matched by position, for want of names.")
        return data
    given = data.feature_names.tolist()
    places = _places(wanted, given)
    found = np.flatnonzero(places >= 0)
    if len(found) == 0:
        raise UserError(
            f"It has none of the model's features, which are such as {names(wanted, 3)}."
        )
    noun = "feature" if data.tfidf is None else "word"
    if new := np.delete(data.feature_names, places[found]).tolist():
        request.alerts.append(
            f"Left out {count(len(new), noun)} that the model lacks: {names(new, 3)}."
        )
    if data.tfidf is not None:
        ones = sp.csr_array(
            (np.ones(len(found)), (places[found], found)), (len(given), len(wanted))
        )
        recounted = text_dataset(data.matrix @ ones, feature_names=wanted)
        return replace(
            data, matrix=recounted.matrix, tfidf=recounted.tfidf, feature_names=np.array(wanted)
        )
    if absent := [wanted[j] for j in np.flatnonzero(places < 0)]:
        request.alerts.append(
            f"It lacks {len(absent):,} of the model's {len(wanted):,} features: {names(absent, 3)}."
        )
    return replace(
        data, matrix=data.matrix[:, places[found]], feature_names=np.array(wanted)[found]
    )


def _places(wanted: list[str], given: list[str]) -> Array:
    """Return where each wanted name is among the given ones, or -1. Repeated names are refused."""
    is_exact = set(wanted) <= set(given) or len({*map(_loosely, wanted)}) < len(set(wanted))
    spell: Callable[[str], str] = str if is_exact else _loosely
    times, asked = Counter(map(spell, given)), Counter(map(spell, wanted))
    if repeated := [n for n in wanted if times[spell(n)] and times[spell(n)] + asked[spell(n)] > 2]:
        raise UserError(
            f"Features are matched by name, but {quote(repeated[0])} occurs twice. Rename it, or "
            "leave it out of the data with --ignore."
        )
    column = {spell(name): j for j, name in enumerate(given)}
    return np.array([column.get(spell(name), -1) for name in wanted])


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
    if wanted == given and len(set(given)) == len(given):
        return parts
    if data.tfidf is not None and (unseen := sorted(set(wanted) - set(given))):
        request.alerts.append(f"The {what} lack {count(len(unseen), 'word')}: {names(unseen, 3)}.")
        zeros = sp.csr_array((parts.matrix.shape[0], len(unseen)))
        matrix = sp.hstack([sp.csr_array(parts.matrix), zeros]).toarray()
        given = [*given, *unseen]
        parts = replace(parts, matrix=matrix, feature_names=np.array(given))
        own = len(given)
    order = _places(wanted, given)
    if absent := [wanted[j] for j in np.flatnonzero(order < 0)]:
        raise UserError(
            f"Features are matched by name, and it lacks {len(absent):,} of the data's "
            f"{width:,}: {names(absent, 3)}. Its own are such as {quote(given[0])}."
        )
    request.notes.append("Its features are matched to the data's by name.")
    if own > width:
        unused = np.delete(given, order).tolist()
        request.alerts.append(
            f"Left out {count(own - width, 'feature')} of the {what} that the data lacks: "
            f"{names(unused, 3)}."
        )
    return replace(parts, matrix=parts.matrix[:, order], feature_names=data.feature_names)
