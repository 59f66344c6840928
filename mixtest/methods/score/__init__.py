"""Tests from the fit without random effects: `sqt`, `eqt`, `sst` and `score`."""
