"""Small simulated trials."""

import numpy as np
import pandas as pd
from scipy.special import expit

import mixtest as mt
from mixtest.fitting.kernel.trial.layout import read_trial
from mixtest.verbs.question import ask

FORMULA = "y ~ x + s(t) + s(t, by=arm) + (1 | id)"
DROP = "s(t, by=arm)"


def trial(family="gaussian", subjects=36, arms=3, effect=0.0, seed=0, visits=4):
    rng = np.random.default_rng(seed)
    ids = np.repeat(np.arange(subjects), visits)
    t, x = rng.random(len(ids)), rng.normal(size=len(ids))
    signal = 0.5 * x + 0.5 * np.sin(3 * t) + effect * (ids % arms == 0)
    own = rng.normal(size=subjects)[ids]
    y = {
        "gaussian": lambda: signal + own + rng.normal(size=len(ids)),
        "binomial": lambda: rng.binomial(1, expit(signal + own - 0.3)),
        "poisson": lambda: rng.poisson(np.exp(signal + own / 3)),
    }[family]()
    return pd.DataFrame(
        {"id": ids, "arm": np.array(list("abcd"))[ids % arms], "t": t, "x": x, "y": y}
    )


def gqlr(data, family="gaussian", formula=FORMULA, drop=DROP, rng=1, **options):
    method = mt.GQLR(**{"bandwidth": 0.5, "draws": 19} | options)
    return mt.vctest(formula, data, drop=drop, family=family, method=method, rng=rng).iloc[0]


def kernel(data, family="gaussian", formula=FORMULA, **options):
    return mt.fit(formula, data, method="kernel", family=family, **{"bandwidth": 0.5} | options)


def arrays(data, family="gaussian"):
    return read_trial(ask(FORMULA, data, {}, drop=DROP, family=family).full, None).trial


def uneven(family, seed, scheduled):
    """A trial with missed visits. With a schedule and a factor, many subjects tie."""
    data = trial(family, seed=seed, visits=5)
    if scheduled:
        data = data.assign(t=data.index % 5 / 4, x=np.where(data.id % 4, "f", "m"))
    return data.sample(frac=0.9, random_state=seed)
