"""Quadratic forms of residuals, and the moment estimates that they give."""
