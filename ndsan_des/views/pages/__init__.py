"""Offline HTML: the replay, the report, and what Jupyter shows."""
