"""Generators of simulated data, a module per paper."""
