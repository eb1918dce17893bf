"""Giving lessons. Their words are in models/lessons, beside their models."""
