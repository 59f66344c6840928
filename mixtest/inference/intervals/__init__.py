"""Confidence intervals, from the profile likelihood or the empirical one."""
