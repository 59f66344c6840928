"""The power of a test, in a planned or a pilot study."""
