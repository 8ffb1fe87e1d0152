"""``python -m partwise.cli`` is the ``partwise`` command."""

import sys

from partwise.cli import main

sys.exit(main())
