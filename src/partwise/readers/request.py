"""What the user asked for, and the account of what was done about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import translate
from functools import cached_property
from pathlib import Path

from partwise.core.errors import UserError
from partwise.readers.phrases import names as listed
from partwise.readers.phrases import tidy

NO_LABELS = "none"

_FLAGS = (
    *("labels", "text", "variable", "layer", "sheet", "samples"),
    *("encoding", "delimiter", "decimal", "header", "transpose", "keep", "long"),
)


def matching(pattern: str, names: Sequence[str]) -> list[int]:
    """Return the places of a name, or else of it in another case, or else of it as a pattern."""
    pattern = tidy(pattern)
    tests = pattern.__eq__, re.compile(re.escape(pattern), re.I).fullmatch
    for test in (*tests, re.compile(translate(pattern), re.I).match):
        if places := [place for place, name in enumerate(names) if test(name)]:
            return places
    return []


@dataclass(frozen=True)
class Request:
    """The options of ``read_user_data``.

    Readers append a sentence to ``notes`` for each choice, and to ``alerts`` for one that changes
    what the result means.
    """

    labels_file: Path | None = None
    labels: str | None = None  # in the input itself
    text: str | None = None
    variable: str | None = None
    layer: str | None = None
    sheet: str | None = None
    samples: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    transpose: bool | None = None
    ignore: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    long: tuple[str, ...] = ()
    na_values: tuple[str, ...] = ()
    language: str | None = None
    stop_words: tuple[str, ...] = ()
    ngrams: int | None = None
    stems: bool = False  # as the words of a fit were before 0.3
    negative: str = "error"
    keeps_gaps: bool = False
    blocks: bool | None = False  # None: if the matrix would not fit in memory
    features: tuple[str, ...] = ()  # of a model or a data set that this one is matched with
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)  # those of ``ignore`` that have matched

    @property
    def seeks_labels(self) -> bool:
        """Whether the user left it to the reader to find labels."""
        return self.labels is None and self.labels_file is None

    @cached_property
    def _features(self) -> frozenset[str]:
        return frozenset(self.features)

    def keeps(self, name: str) -> bool:
        """Whether a column is a feature, whatever it looks like."""
        return name in self._features or any(matching(pattern, [name]) for pattern in self.keep)

    def ignored(self, names: Sequence[str], by_number: bool = True) -> set[int]:
        """Return the places of the names that --ignore matches, and note them."""
        places: set[int] = set()
        for pattern in self.ignore:
            is_taken = not by_number and pattern.isdecimal() and pattern in self.used
            if not is_taken and (found := matching(pattern, names)):
                self.used.add(pattern)
                places.update(found)
        if places:
            self.notes.append(
                f"Left out by --ignore: {listed([names[p] for p in sorted(places)])}."
            )
        return places

    def allow_only(self, kind: str, *options: str) -> None:
        """Refuse an option that would have no effect on this kind of input."""
        given = {name for name in _FLAGS if getattr(self, name) not in (None, ())}
        if self.labels == NO_LABELS:
            given -= {"labels"}
        if self.labels_file is not None:
            given -= {"encoding"}
        if extra := sorted(given - set(options)):
            negation = "no-" * (getattr(self, extra[0]) is False)
            raise UserError(f"--{negation}{extra[0]} does not apply to {kind}.")
