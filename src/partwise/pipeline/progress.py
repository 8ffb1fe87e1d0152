"""Show a run as a progress bar. Snakemake's own account of it stays in the log file."""

import logging
import sys
from pathlib import Path
from typing import Any

from tqdm import tqdm

_TERMINAL = "DefaultStreamHandler"
_BAR = "{n_fmt} of {total_fmt} steps |{bar:20}| {elapsed} {desc}"

# The first says only that a step's command failed. The second is what that rule expects.
_NOISE = ("RuleException", "output files of rule report_file were not present")


class Progress(logging.Filter):
    """Takes Snakemake's records from the terminal, and lets only warnings and errors pass.

    Where standard error is a file, each step gets a line in place of the bar.
    """

    def __init__(self, steps: int) -> None:
        super().__init__()
        self._steps, self._begun = steps, 0
        self._bar = tqdm(total=steps, bar_format=_BAR, disable=None, dynamic_ncols=True)
        self._names: dict[int, str] = {}
        self._failures: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        fields: dict[str, Any] = vars(record)
        event = fields.get("event")
        if event == "job_info" and fields["rule_msg"]:
            self._names[fields["jobid"]] = name = fields["rule_msg"]
            self._begun += 1
            self._bar.set_description_str(name)
            if self._bar.disable:
                print(f"[{self._begun}/{self._steps}] {name}", file=sys.stderr, flush=True)
        elif event == "progress":
            self._bar.update(fields["done"] - self._bar.n)
        elif event == "job_error":
            name = self._names.get(fields["jobid"], fields["rule_name"])
            # A cluster's message names the cause, such as OUT_OF_MEMORY, and ends with boilerplate.
            reason = (fields["rule_msg"] or "").partition("For further error details")[0].split()
            logs = [f"Its log is {' and '.join(fields['log'])}"] if fields["log"] else []
            failure = " ".join([f"{name} failed.", *reason, *logs])
            if failure not in self._failures:
                self._failures.append(failure)
                self._bar.write(failure, sys.stderr)
            return False
        is_noise = any(words in str(record.msg) for words in _NOISE)
        return record.levelno >= logging.WARNING and not is_noise

    def close(self) -> list[str]:
        """End the bar, and return a line for each step that failed."""
        self._bar.set_description_str("")
        self._bar.close()
        return self._failures


def take_terminal(logger: logging.Logger, steps: int) -> Progress | None:
    """Put the bar in the place of Snakemake's output, unless a logger plugin has done so."""
    for handler in logger.handlers:
        if handler.name == _TERMINAL:
            handler.addFilter(progress := Progress(steps))
            return progress
    return None


def last_words(failures: list[str], log: list[str], pages: list[str], done: list[str]) -> str:
    """Say what failed and where the log is, and end with the page to open.

    ``pages`` are those that the run was to write, and ``done`` those of them that are up to date.
    """
    lines = [*failures, *(f"The whole log is {file}" for file in log)]
    front = [page for page in done if Path(page).stem == "index"]
    if not front and done and any(Path(page).stem == "index" for page in pages):
        studies = ", ".join(Path(page).stem for page in done)
        lines.append(f"For a front page of what is done, add: --config 'studies=[{studies}]'")
    return "\n".join([*lines, *(f"Open {page}" for page in front or done)])
