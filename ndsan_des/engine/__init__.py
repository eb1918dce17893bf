"""Making runs. ``processes`` is the meaning of a model; start there."""
