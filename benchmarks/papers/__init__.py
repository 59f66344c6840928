"""A script per paper, which reruns its simulations and writes their tables into its page."""
