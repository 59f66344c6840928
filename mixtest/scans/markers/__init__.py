"""One test for each marker of a genome, and the folder that keeps the results."""
