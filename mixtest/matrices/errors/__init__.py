"""What the error terms take from the data: weights, the spread's columns, groups and times."""
