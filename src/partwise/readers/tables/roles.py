"""Decide what each column of a table is: numbers, documents, labels, row names, or left out."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from partwise.core.errors import UserError
from partwise.readers import conventions, limits
from partwise.readers.labels.classes import are_amounts, whole_numbers
from partwise.readers.phrases import listing, quote, tidy
from partwise.readers.request import NO_LABELS, Request
from partwise.readers.tables.cells import is_missing, resembles_number
from partwise.readers.tables.grid import Grid

_PROSE_WORDS = 5  # a column with this many words in a cell, on average, holds documents
_COUNTER_ROWS = 10  # with fewer rows, 1, 2, 3 may well be measurements


@dataclass
class Roles:
    """Columns by their use. ``left_out`` maps a reason to the columns that it applies to."""

    numbers: list[int] = field(default_factory=list)
    text: int | None = None
    labels: int | None = None
    row_names: int | None = None
    left_out: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))


def assign_roles(grid: Grid, request: Request) -> Roles:
    """Follow the options, then the columns' names, then their content."""
    roles = _requested(grid, request)
    taken = {roles.text, roles.labels, *roles.left_out["named by --ignore"]}
    free = [column for column in range(grid.width) if column not in taken]
    if request.seeks_labels:
        free = _take_named_labels(grid, free, roles)
    elif request.labels != NO_LABELS:
        # Other labels among the features would give the classes away.
        others = [column for column in free if conventions.means_labels(grid.name(column))]
        roles.left_out["named like labels"] = others
        free = [column for column in free if column not in others]
    numbers, words = _split_by_content(grid, free, roles)
    dates = [column for column in numbers if conventions.means_date(grid.name(column))]
    roles.left_out["dates"] = dates
    numbers = [column for column in numbers if column not in dates]
    identifiers = _identifiers(grid, numbers)
    roles.numbers = [column for column in numbers if column not in identifiers]
    if roles.text is None:
        roles.text = _find_text(grid, words, roles.numbers)
    if roles.text is not None:
        roles.left_out["numbers beside the documents"], roles.numbers = roles.numbers, []
        words.pop(roles.text, None)

    for column, cells in sorted((words | identifiers).items()):
        distinct = len(set(cells)) == len(cells)
        short = max(map(len, cells)) <= limits.MAX_NAME_LENGTH
        if roles.row_names is None and distinct and short and all(cells):
            roles.row_names = column
            words.pop(column, None)
        elif column in identifiers:
            roles.left_out["identifiers"].append(column)
    if request.seeks_labels and roles.labels is None:
        groups = [column for column, cells in words.items() if _are_groups(cells)]
        if len(groups) == 1:
            roles.labels = groups[0]
            del words[groups[0]]
    roles.left_out["words, not numbers"] = list(words)
    return roles


def assign_turned_roles(grid: Grid, request: Request) -> Roles:
    """Return the roles in a table whose columns are samples. ``row_names`` name its features."""
    roles = _requested(grid, replace(request, labels=None))
    free = [j for j in range(grid.width) if j not in roles.left_out["named by --ignore"]]
    numbers, words = _split_by_content(grid, free, roles)
    # A sample may well be named "patient_id", so only the first column can be an identifier.
    keys = list(_identifiers(grid, numbers[:1])) if numbers[:1] == [0] else []
    keys += [j for j in numbers if conventions.means_features(grid.name(j))]
    about = [j for j in numbers if conventions.means_gene_position(grid.name(j))]
    roles.left_out["places and lengths of genes"] = about
    roles.numbers = [j for j in numbers if j not in (*keys, *about)]
    if not roles.numbers:
        raise UserError("No column holds numbers, so the columns cannot be the samples.")
    candidates = [*(j for j, cells in words.items() if all(cells)), *keys]
    roles.row_names = candidates[0] if candidates else None
    roles.left_out["not a sample's values"] = sorted({*words, *keys} - {roles.row_names})
    return roles


def matching_columns(grid: Grid, name: str) -> list[int]:
    """Return the columns with a name, or else with that name in another case, or else number."""
    name, header = tidy(name), grid.header or []
    exact = [j for j, other in enumerate(header) if other == name]
    loose = [j for j, other in enumerate(header) if other.casefold() == name.casefold()]
    is_position = name.isdecimal() and len(name) < 10 and 1 <= int(name) <= grid.width
    return exact or loose or ([int(name) - 1] if is_position else [])


def find_columns(grid: Grid, name: str, flag: str) -> list[int]:
    """Return the columns that a flag names: one, unless the flag is --ignore."""
    found = matching_columns(grid, name)
    if not found:
        titles = [grid.title(column) for column in range(grid.width)]
        shown = titles if len(titles) <= 8 else [*titles[:4], "...", *titles[-3:]]
        known = listing(shown) if grid.header else f"numbered 1 to {grid.width:,}"
        raise UserError(f"{flag} {quote(name)} names no column. The columns are {known}.")
    if len(found) > 1 and flag != "--ignore":
        numbers = listing([str(column + 1) for column in found])
        raise UserError(f"{flag} {quote(name)} names columns {numbers}. Pass one of the numbers.")
    return found


def _requested(grid: Grid, request: Request) -> Roles:
    roles = Roles()
    ignored = sorted({j for name in request.ignore for j in find_columns(grid, name, "--ignore")})
    roles.left_out["named by --ignore"] = ignored
    if request.text is not None:
        (roles.text,) = find_columns(grid, request.text, "--text")
    if request.labels is not None and (
        request.labels != NO_LABELS or matching_columns(grid, NO_LABELS)
    ):
        (roles.labels,) = find_columns(grid, request.labels, "--labels")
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
        elif are_amounts(cells):
            roles.left_out["named like labels, but amounts and not classes"].append(column)
        else:
            roles.labels = column
    return [column for column in free if column not in named]


def _split_by_content(
    grid: Grid, free: list[int], roles: Roles
) -> tuple[list[int], dict[int, list[str]]]:
    """Return the columns that are mostly numbers, and the cells of those that are words."""
    records = grid.records
    probes = [records[row].cells() for row in {0, len(records) // 2, len(records) - 1}]
    unsure = [j for j in free if not all(resembles_number(cells[j]) for cells in probes)]
    words = {}
    for column, cells in grid.columns(unsure).items():
        present = [cell for cell in cells if not is_missing(cell)]
        sample = present[:: len(present) // 1000 + 1]
        if not any(cells):
            roles.left_out["empty"].append(column)
        elif 2 * sum(map(resembles_number, sample)) < len(sample):
            words[column] = cells
    other = {*words, *roles.left_out["empty"]}
    return [column for column in free if column not in other], words


def _identifiers(grid: Grid, numbers: list[int]) -> dict[int, list[str]]:
    """Return the cells of the numeric columns that only tell rows apart."""
    named = {j for j in numbers if conventions.means_identifier(grid.name(j))}
    found = grid.columns(sorted(named | set(numbers[:1])))
    for column in set(found) - named:
        cells = found[column]
        whole = whole_numbers(cells) or []
        counts = whole in (list(range(len(cells))), list(range(1, len(cells) + 1)))
        is_name = grid.header is not None and conventions.means_row_names(grid.name(column))
        # pandas writes its index, which may repeat, under an empty name.
        unnamed = column == 0 and not grid.name(0)
        names_rows = (unnamed or len(set(cells)) == len(cells)) and bool(whole)
        if not ((is_name and names_rows) or (counts and len(cells) >= _COUNTER_ROWS)):
            del found[column]
    return found


def _find_text(grid: Grid, words: dict[int, list[str]], numbers: list[int]) -> int | None:
    length = {j: _mean_words(cells) for j, cells in words.items()}
    prose = [column for column in words if length[column] >= _PROSE_WORDS]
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
