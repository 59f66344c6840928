"""Data sets to try mixtest on."""

from mixtest.datasets.catalogue import load, names

__all__ = ["load", "names"]
