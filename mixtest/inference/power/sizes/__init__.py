"""The power of a study as its number of units grows."""
