"""The spectral law of a Gaussian test of one variance."""
