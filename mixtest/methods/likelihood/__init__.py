"""Tests that compare two fits of a likelihood: `rlrt`, `lrt` and `f`."""
