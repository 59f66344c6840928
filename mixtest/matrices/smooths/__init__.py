"""Smooth terms: their spline bases, and the columns that those make."""
