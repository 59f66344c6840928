"""Models of every kind on one simulated table, and their dense deviance."""

from tests import dense

DATA = dense.simulated(groups=18)
SCOPE = {"K": dense.kinship(18), "WIDE": dense.kinship(18, 9)}
MODELS = [
    "x + (1 | id)",
    "0 + (1 + t | id)",
    "t + (1 + t + x + I(t**2) | id)",
    "(1 + t || id) + (1 | school)",
    "x + (1 + t | id) + (1 + x | rater)",
    "homdiag(0 + arm | id) + (1 | id)",
    "s(t, k=4) + s(t, by=x, k=3)",
    "s(t, k=4) + s(t, by=arm, k=2) + (1 + t | id) + (1 | rater)",
    "x + (1 | gr(id, cov=K))",
    "(1 + t | gr(id, cov=WIDE)) + (1 | id)",
    "(1 | gr(id, cov=WIDE)) + (1 | rater)",
]


def dense_deviance(design, matrices, restricted):
    covariance = dense.covariance(design.components, matrices, design.n_obs)
    return dense.deviance(design.response, design.fixed.matrix, covariance, restricted)
