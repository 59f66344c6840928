"""The cross-check: a test that rejects is repeated under what it assumed away."""
