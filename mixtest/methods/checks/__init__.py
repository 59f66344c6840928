"""Checks of what a test assumes, which go into its note."""
