"""How the package tells its user of an error, or warns."""

import inspect
import warnings

# Frames of these stand between the user's line and ours.
_WRAPPERS = ("partwise", "sklearn", "joblib", "functools", "contextlib")


class UserError(ValueError):
    """Something that the user can mend: a wrong setting, or a missing or malformed file."""


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line from which the user called the package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _WRAPPERS:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
