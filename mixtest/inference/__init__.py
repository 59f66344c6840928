"""What else is asked of a model than a test."""
