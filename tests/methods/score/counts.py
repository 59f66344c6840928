"""Models of counts and yes/no outcomes, and the call that tests them."""

import numpy as np
from scipy import stats
from scipy.special import expit

import mixtest as mt
from tests.methods.score import dense

MEANS = {
    "binomial": "cbind(k, trials - k) ~ t + x",
    "poisson": "count ~ t + x + offset(log(trials))",
}
ONE_DRAW = mt.SST(draws=1)


def row(mean, terms, data, family, method=ONE_DRAW):
    options = {"method": method, "rng": 1, "context": {"KINSHIP": dense.KINSHIP}}
    return mt.vctest(f"{mean} + {terms}", data, drop=terms, family=family, **options).iloc[0]


def law_of(design, predictor):
    if design.family.name == "poisson":
        return stats.poisson(np.exp(predictor))
    return stats.binom(design.trials, expit(predictor))
