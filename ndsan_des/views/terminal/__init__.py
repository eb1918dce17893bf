"""Results and runs as text."""
