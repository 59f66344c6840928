"""Matrices to estimates."""
