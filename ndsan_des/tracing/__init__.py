"""Questions about one run: what happened, what stood where, and why."""
