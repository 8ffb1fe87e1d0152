"""Turn labels of any type into classes, and attach them to a data set."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from partwise.core.errors import UserError
from partwise.data.dataset import UNLABELLED, Dataset
from partwise.readers import limits
from partwise.readers.phrases import count, names, quote, tidy
from partwise.readers.request import Request
from partwise.readers.tables.cells import is_missing, is_truth, resembles_number

# "007" is a code, and "1.10" a section. Neither is the number that it looks like.
_WHOLE = re.compile(r"[+-]?(0|[1-9]\d{0,14})([.,]0+)?|[+-]?\d\.\d+[eE]\+0\d", re.ASCII)
_NO_LABEL = ("", "NA", "N/A", "n/a", "NaN", "nan", "<NA>", "NULL", "null", "#N/A", "?")


def whole_numbers(cells: Sequence[str]) -> list[int] | None:
    """Return the cells as integers, if all are spelled like 3, 3.0 or 3.000e+00."""
    if not all(map(_WHOLE.fullmatch, cells)):
        return None
    values = [float(cell.replace(",", ".")) for cell in cells]
    return [int(value) for value in values] if all(v.is_integer() for v in values) else None


def are_amounts(cells: Sequence[str]) -> bool:
    """Whether values are a target for regression, as opposed to classes."""
    distinct = [cell for cell in set(cells) if not is_missing(cell)]
    if not all(map(resembles_number, distinct)):
        return False
    varied, many = len(distinct) > len(cells) / 4, len(distinct) > 20
    if whole_numbers(distinct) is None:
        return not all(map(is_truth, distinct)) and (many or len(distinct) > len(cells) / 2)
    return varied and many


def natural_order(name: str) -> tuple[list[str | int], str]:
    """A sort key that puts "s2" before "s10"."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def with_labels(
    dataset: Dataset,
    cells: Sequence[str],
    source: str,
    place: Callable[[int], str],
    request: Request,
) -> Dataset:
    """Return the data set with a label for each sample. ``place`` says where a label stands."""
    notes = request.notes
    spelling = {cell: tidy(cell) for cell in dict.fromkeys(cells)}
    numeric = whole_numbers([name for name in spelling.values() if not is_missing(name)])
    blank = [
        cell
        for cell, name in spelling.items()
        if name in _NO_LABEL or (numeric and is_missing(name))
    ]
    spelling = {cell: name for cell, name in spelling.items() if cell not in blank}
    if not spelling:
        raise UserError(f"{place(0)} has a missing label, and so have all the others.")
    for cell, name in spelling.items():
        if len(name) > limits.MAX_NAME_LENGTH:
            raise UserError(
                f"{place(cells.index(cell))} has a label of {len(name):,} characters, "
                f"where the limit is {limits.MAX_NAME_LENGTH:,}."
            )
    if numeric:
        spelling = dict(zip(spelling, map(str, numeric), strict=True))
        classes = [str(value) for value in sorted(set(numeric))]
    else:
        classes = sorted(set(spelling.values()), key=natural_order)
    code = {name: index for index, name in enumerate(classes)}
    notes.append(
        f"The labels come from {source}. "
        f"They take {count(len(classes), 'value')}: {names(classes, 5)}."
    )
    if len(classes) == len(cells):
        notes.append("Every sample has a label of its own, so no two belong to one class.")
    first: dict[str, str] = {}
    for name in classes:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := first.setdefault(plain, name)) != name:
            notes.append(f"Labels such as {quote(other)} and {quote(name)} count as different.")
            break
    if blank:
        rows = [row for row, cell in enumerate(cells) if cell in blank]
        request.alerts.append(
            f"The label is missing for {count(len(rows), 'sample')} of {len(cells):,}, which "
            f"{'is' if len(rows) == 1 else 'are'} in no class. First blank: {place(rows[0])}."
        )
        spelling |= dict.fromkeys(blank, UNLABELLED)
        code[UNLABELLED] = len(classes)
        classes.append(UNLABELLED)
    labels = np.array([code[spelling[cell]] for cell in cells], np.intp)
    return replace(dataset, labels=labels, label_names=np.array(classes, str))
