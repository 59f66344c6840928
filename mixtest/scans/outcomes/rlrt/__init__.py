"""The scan by restricted likelihood ratios. docs/methods/scans.md has the method."""
