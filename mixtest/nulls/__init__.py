"""Null laws, and the p-values that they give."""
