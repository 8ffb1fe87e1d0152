"""How fast ``solver="auto"`` is, against the best that a Python user can install."""
