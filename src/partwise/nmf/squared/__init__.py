"""Half the squared error, with its fast solver and its coder."""
