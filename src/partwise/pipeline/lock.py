"""Keep two runs out of one folder, with a lock that ends with its process however that dies."""

import errno
import fcntl
import os
from pathlib import Path

from partwise.core.errors import UserError


def hold_lock(path: Path) -> None:
    """Lock ``path`` until this process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(path, os.O_CREAT | os.O_RDWR), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise UserError(f"Another run is at work in {Path.cwd()}. Wait for it to end.") from None
    except OSError as error:  # Some cluster file systems have no locks.
        if error.errno not in (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP):
            raise
