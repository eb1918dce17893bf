"""Immutable constructs, duration distributions, validation and limits."""
