"""Errors that are correlated within subjects: a small class for each structure."""
