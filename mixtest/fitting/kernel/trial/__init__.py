"""A design read as subjects in arms, seen over time."""
