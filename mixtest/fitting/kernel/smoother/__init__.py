"""The local linear smoother, alone and beside linear covariates."""
