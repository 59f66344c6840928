"""One test for each of many outcomes, and the law of the largest."""
