"""The solver's blocks when the errors have parameters, and so differ at every point."""
