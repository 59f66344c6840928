"""The scan by restricted likelihood ratios. docs/scans.md has the method."""
