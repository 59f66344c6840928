"""Means of new rows, and intervals for those means and for new responses."""
