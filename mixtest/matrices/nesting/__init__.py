"""How a smaller model's covariance sits inside a larger model's."""
