"""Empirical likelihood, and the estimating equations that it is applied to."""
