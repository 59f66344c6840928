"""Zhang et al.'s empirical likelihood tests: `elr`."""
