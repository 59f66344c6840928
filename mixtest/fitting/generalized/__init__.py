"""Models of counts and yes/no outcomes."""
