"""The distributions that a duration can follow, and their text."""
