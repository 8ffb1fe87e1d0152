"""What the user asked for, and the account of what was done about it."""

from dataclasses import dataclass, field
from pathlib import Path

from partwise.core.errors import UserError

NO_LABELS = "none"


@dataclass(frozen=True)
class Request:
    """The options of ``read_user_data``. Readers append a sentence to ``notes`` for each choice."""

    labels_file: Path | None = None
    labels: str | None = None
    text: str | None = None
    variable: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    ignore: tuple[str, ...] = ()
    notes: list[str] = field(default_factory=list)

    @property
    def seeks_labels(self) -> bool:
        """Whether the user left it to the reader to find labels."""
        return self.labels is None and self.labels_file is None

    def allow_only(self, kind: str, *options: str) -> None:
        """Refuse an option that would have no effect on this kind of input."""
        unused = {"labels", "text", "variable", "encoding", "delimiter", "decimal", "header"}
        if self.labels == NO_LABELS:
            unused -= {"labels"}
        if self.labels_file is not None:
            unused -= {"encoding"}
        given = {name for name in unused if getattr(self, name) is not None}
        if extra := sorted((given | ({"ignore"} if self.ignore else set())) - set(options)):
            flag = "no-header" if extra[0] == "header" and not self.header else extra[0]
            raise UserError(f"--{flag} does not apply to {kind}.")
