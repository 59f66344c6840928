"""Correlated and unequal errors: a small class for each structure, and the spread on top."""
