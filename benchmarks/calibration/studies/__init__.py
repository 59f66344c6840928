"""A module per study. Each lists its `CELLS`."""
