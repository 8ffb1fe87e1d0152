"""Decide what each column of a table is: numbers, documents, labels, row names, or left out."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from partwise.core.errors import UserError
from partwise.readers import conventions, limits
from partwise.readers.labels.classes import are_amounts
from partwise.readers.phrases import count, listing, quote, tidy
from partwise.readers.request import NO_LABELS, Request, matching
from partwise.readers.tables.cells import are_words, is_missing, resembles_number
from partwise.readers.tables.descriptions import IDENTIFIERS, descriptions, is_vocabulary
from partwise.readers.tables.grid import Grid

_PROSE_WORDS = 5  # a column with this many words in a cell, on average, holds documents
_QUANTITY = re.compile(r"[<>]?\d[\d.,]* ?([^\W\d_][\w/]{0,8}|°\w?)")


@dataclass
class Roles:
    """Columns by their use. The last two map a reason to the columns that it leaves out."""

    numbers: list[int] = field(default_factory=list)
    text: int | None = None
    labels: int | None = None
    row_names: int | None = None
    left_out: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    descriptions: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def say_left_out(self, grid: Grid, request: Request) -> None:
        """Note what is no feature. Numbers could have been one, so they get an alert."""
        for reasons, said in ((self.left_out, request.notes), (self.descriptions, request.alerts)):
            for why, columns in reasons.items():
                if columns:
                    titles = listing([grid.title(column) for column in columns], 30)
                    advice = " To fit one, name it with --keep." * (said is request.alerts)
                    said.append(
                        f"Left out {count(len(columns), 'column')} ({why}): {titles}.{advice}"
                    )


def assign_roles(grid: Grid, request: Request) -> Roles:
    """Follow the options, and judge the other columns by their names and by what they hold."""
    roles = _requested(grid, request)
    taken = {roles.text, roles.labels, *roles.left_out["named by --ignore"]}
    kept = {j for name in request.keep for j in find_columns(grid, name, "--keep")}
    kept |= {j for j in range(grid.width) if request.keeps(grid.name(j))}
    free = [column for column in range(grid.width) if column not in taken | kept]
    if request.seeks_labels and not is_vocabulary(grid):
        free = _take_named_labels(grid, free, roles)
    elif request.labels != NO_LABELS and not is_vocabulary(grid):
        # Other labels among the features would give the classes away.
        others = [column for column in free if conventions.means_labels(grid.name(column))]
        roles.left_out["named like labels"] = others
        free = [column for column in free if column not in others]
    numbers, words = split_by_content(grid, free, roles)
    # A pattern keeps numbers alone. A column of words that is asked for by name is an error later.
    asked = {*request.keep, *request.features}
    own, kept_words = split_by_content(grid, sorted(kept - taken), roles)
    numbers = sorted([*numbers, *own, *(j for j in kept_words if grid.name(j) in asked)])
    words |= {j: cells for j, cells in kept_words.items() if j not in numbers}
    found = [] if roles.text is not None else list(descriptions(grid, numbers))
    sure = {column: why for column, why, is_sure in found if is_sure and column not in kept}
    if roles.text is not None:
        sure = {j: why for j, why, is_sure in descriptions(grid, numbers[:1]) if is_sure}
    roles.numbers = [column for column in numbers if column not in sure]
    if roles.text is None:
        roles.text = _find_text(grid, words, roles.numbers)
    if roles.text is not None:
        roles.left_out["numbers beside the documents"], roles.numbers = roles.numbers, []
        words.pop(roles.text, None)
    elif not request.features:
        _refuse_doubts(grid, {j: why for j, why, is_sure in found if not is_sure and j not in kept})

    identifiers = grid.columns([column for column, why in sure.items() if why == IDENTIFIERS])
    for column, cells in sorted((words | identifiers).items()):
        is_short = max(map(len, cells)) <= limits.MAX_NAME_LENGTH
        if len(set(cells)) == len(cells) and is_short and all(cells):
            roles.row_names = column
            words.pop(column, None)
            break
    for column, why in sure.items():
        if column != roles.row_names:
            roles.descriptions[why].append(column)
    if roles.numbers and not request.features:
        _refuse_quantities(grid, words)
    if request.seeks_labels and roles.labels is None:
        groups = [column for column, cells in words.items() if _are_groups(cells)]
        if len(groups) == 1:
            roles.labels = groups[0]
            del words[groups[0]]
    roles.left_out["words, not numbers"] = list(words)
    return roles


def _refuse_doubts(grid: Grid, doubts: dict[int, str]) -> None:
    if doubts:
        first, why = next(iter(doubts.items()))
        titles = [grid.title(column) for column in doubts]
        subject = f"Column {titles[0]}" if len(titles) == 1 else f"Columns {listing(titles, 4)}"
        title = quote(grid.name(first) or first + 1)
        labels = f", --labels {title} if they are the classes" * (why == "classes")
        others = ", and so for the others" * (len(titles) > 1)
        raise UserError(
            f"{subject} may hold {why}, and not measurements. Pass --ignore {title} to leave it "
            f"out{labels}, or --keep {title} to fit it{others}."
        )


def _refuse_quantities(grid: Grid, words: dict[int, list[str]]) -> None:
    for column, cells in words.items():
        sample = [cell for cell in cells[:1000] if not is_missing(cell)]
        units = {match and match[1] for match in map(_QUANTITY.fullmatch, sample)}
        if None not in units and len(units) <= 2 and len(set(sample)) > 2 * len(units):
            raise UserError(
                f"Column {grid.title(column)} holds numbers with a unit, such as "
                f"{quote(sample[0])}. Move the unit to the heading, or name the column with "
                "--labels or --ignore."
            )


def matching_columns(grid: Grid, name: str) -> list[int]:
    """Return the columns that fit a name or a pattern, or else that of a number."""
    name = tidy(name)
    is_position = name.isdecimal() and len(name) < 10 and 1 <= int(name) <= grid.width
    return matching(name, grid.header or []) or ([int(name) - 1] if is_position else [])


def find_columns(grid: Grid, name: str, flag: str) -> list[int]:
    """Return the columns that a flag names, of which there must be one or more."""
    if found := matching_columns(grid, name):
        return found
    titles = [grid.title(column) for column in range(grid.width)]
    shown = titles if len(titles) <= 8 else [*titles[:4], "...", *titles[-3:]]
    known = listing(shown) if grid.header else f"numbered 1 to {grid.width:,}"
    raise UserError(f"{flag} {quote(name)} names no column. The columns are {known}.")


def find_column(grid: Grid, name: str, flag: str) -> int:
    """Return the one column that a flag names."""
    if len(found := find_columns(grid, name, flag)) > 1:
        numbers = listing([str(column + 1) for column in found])
        raise UserError(f"{flag} {quote(name)} names columns {numbers}. Pass one of the numbers.")
    return found[0]


def ignored_columns(grid: Grid, request: Request) -> list[int]:
    """Return the columns that --ignore names."""
    found = {name: matching_columns(grid, name) for name in request.ignore}
    request.used.update(name for name, columns in found.items() if columns)
    return sorted({column for columns in found.values() for column in columns})


def _requested(grid: Grid, request: Request) -> Roles:
    roles = Roles()
    ignored = roles.left_out["named by --ignore"] = ignored_columns(grid, request)
    if request.text is not None:
        roles.text = find_column(grid, request.text, "--text")
    if request.labels is not None and (
        request.labels != NO_LABELS or matching_columns(grid, NO_LABELS)
    ):
        roles.labels = find_column(grid, request.labels, "--labels")
    for column in (roles.text, roles.labels):
        if column is not None and [roles.text, roles.labels, *ignored].count(column) > 1:
            raise UserError(
                f"Only one of --labels, --text and --ignore may name column {grid.title(column)}."
            )
    return roles


def _take_named_labels(grid: Grid, free: list[int], roles: Roles) -> list[int]:
    named = [column for column in free if conventions.means_labels(grid.name(column))]
    # A last column "y" is the answer to be predicted, unless an "x" makes it a coordinate.
    lower = [name.lower() for name in grid.header or [""]]
    if not named and lower[-1] == "y" and "x" not in lower and grid.width - 1 in free:
        (cells,) = grid.columns([grid.width - 1]).values()
        named = [grid.width - 1] if _are_groups(cells) and not are_amounts(cells) else []
    if len(named) > 1:
        raise UserError(
            f"Columns {listing([grid.title(j) for j in named])} could each hold the labels. "
            "Choose with --labels, or pass --labels none to read them as data."
        )
    for column, cells in grid.columns(named).items():
        if not any(cells):
            roles.left_out["empty"].append(column)
        elif len(set(cells)) == 1 < len(cells) and resembles_number(cells[0]):
            roles.descriptions["the same in every row"].append(column)
        elif are_amounts(cells):
            roles.descriptions["named like labels, but amounts and not classes"].append(column)
        else:
            roles.labels = column
    return [column for column in free if column not in named]


def split_by_content(
    grid: Grid, free: list[int], roles: Roles
) -> tuple[list[int], dict[int, list[str]]]:
    """Return the columns that are mostly numbers, and the cells of those that are words."""
    records = grid.records
    probes = [records[row].cells() for row in {0, len(records) // 2, len(records) - 1}]
    unsure = [j for j in free if not all(resembles_number(cells[j]) for cells in probes)]
    words = {}
    for column, cells in grid.columns(unsure).items():
        if not any(cells):
            roles.left_out["empty"].append(column)
        elif are_words(cells):
            words[column] = cells
    other = {*words, *roles.left_out["empty"]}
    return [column for column in free if column not in other], words


def _find_text(grid: Grid, words: dict[int, list[str]], numbers: list[int]) -> int | None:
    length = {j: _mean_words(cells) for j, cells in words.items()}
    prose = [j for j in words if length[j] >= _PROSE_WORDS]
    named = [column for column in words if conventions.means_text(grid.name(column))]
    if numbers:
        if both := prose or [j for j in named if length[j] >= 2 and len(numbers) == 1]:
            raise UserError(
                f"It has both numbers and a column of text, {grid.title(both[0])}. Name that "
                "column with --text to study its words, or with --ignore to study the numbers."
            )
        return None
    candidates = prose or named or [column for column in words if length[column] > 1.5]
    if len(candidates) > 1:
        titles = listing([grid.title(column) for column in candidates])
        raise UserError(f"Columns {titles} each hold text. Choose one with --text.")
    if not candidates:
        raise UserError(
            "No column holds measurements or documents. If the cells were split wrongly, pass "
            "--delimiter; to read a column as documents, pass --text."
        )
    return candidates[0]


def _mean_words(cells: list[str]) -> float:
    sample = [cell for cell in cells if cell][:1000]
    return sum(len(cell.split()) for cell in sample) / len(sample)


def _are_groups(cells: list[str]) -> bool:
    return all(cells) and 2 <= len(set(cells)) <= (len(cells) + 1) * 0.6
