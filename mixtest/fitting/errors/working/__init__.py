"""The working correlations of the kernel methods, which need no likelihood of the model."""
