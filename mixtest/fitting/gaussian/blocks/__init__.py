"""The block-diagonal part of the covariance, a block for each cluster."""
