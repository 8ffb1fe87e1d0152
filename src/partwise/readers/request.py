"""What the user asked for, and the account of what was done about it."""

from dataclasses import dataclass, field
from pathlib import Path

from partwise.core.errors import UserError

NO_LABELS = "none"

_FLAGS = (
    *("labels", "text", "variable", "layer", "sheet", "samples"),
    *("encoding", "delimiter", "decimal", "header", "transpose"),
)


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
    negative: str = "error"
    keeps_gaps: bool = False
    blocks: bool | None = False  # None: if the matrix would not fit in memory
    notes: list[str] = field(default_factory=list)
    alerts: list[str] = field(default_factory=list)

    @property
    def seeks_labels(self) -> bool:
        """Whether the user left it to the reader to find labels."""
        return self.labels is None and self.labels_file is None

    def allow_only(self, kind: str, *options: str) -> None:
        """Refuse an option that would have no effect on this kind of input."""
        given = {name for name in _FLAGS if getattr(self, name) is not None}
        if self.labels == NO_LABELS:
            given -= {"labels"}
        if self.labels_file is not None:
            given -= {"encoding"}
        if extra := sorted((given | ({"ignore"} if self.ignore else set())) - set(options)):
            negation = "no-" * (getattr(self, extra[0]) is False)
            raise UserError(f"--{negation}{extra[0]} does not apply to {kind}.")
