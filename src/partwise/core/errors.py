"""The error that a command reports in a few lines, with no traceback."""


class UserError(ValueError):
    """Something that the user can mend: a wrong setting, or a missing or malformed file."""
