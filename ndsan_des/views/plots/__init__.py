"""Results and runs as matplotlib plots."""
