"""The compiled loops that integrate the random effects out."""
