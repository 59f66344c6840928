"""Data sets to try mixtest on."""

from mixtest.datasets.actigraphy import activity_quantiles, simulate_actigraphy
from mixtest.datasets.catalogue import load, names
from mixtest.datasets.family_study import simulate_family_study

__all__ = ["activity_quantiles", "load", "names", "simulate_actigraphy", "simulate_family_study"]
