"""Read a file or folder that a user brings. ``read.read_user_data`` is the way in."""
