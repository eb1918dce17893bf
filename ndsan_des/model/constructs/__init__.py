"""The constructs of a network."""
