"""Data sets to try mixtest on."""

from mixtest.datasets.actigraphy import activity_quantiles, simulate_actigraphy
from mixtest.datasets.catalogue import load, names

__all__ = ["activity_quantiles", "load", "names", "simulate_actigraphy"]
