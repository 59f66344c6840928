"""Many outcomes, many markers."""
