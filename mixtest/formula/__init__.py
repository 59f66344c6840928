"""Text to terms. Sees no data."""
