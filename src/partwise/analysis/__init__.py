"""``partwise fit``: the parts of one data set, as tables and as a page."""
