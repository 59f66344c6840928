"""Simulated data in the design of Sun and Zhang: a cosine, with a tenth of the visits missed."""

import numpy as np
import pandas as pd

from benchmarks.calibration.designs.li import mixture
from benchmarks.calibration.noise import noise


def cosine(
    generator: np.random.Generator,
    subjects: int = 50,
    errors: str = "normal",
    covariance: tuple[tuple[float, ...], ...] = ((0.0,),),
    shift: tuple[float, ...] = (0.0,),
    visits: int = 10,
    spread: str = "equal",
) -> pd.DataFrame:
    """Their model (3.1). One effect multiplies the subject's uniform z; two multiply (1, t).

    `spread` makes the errors' standard deviation grow with "time", or differ by "subject".
    """
    subject = np.repeat(np.arange(subjects), visits)
    t = np.tile(np.arange(1, visits + 1) / (visits + 1), subjects)
    z = generator.random(subjects)[subject]
    effects = mixture(generator, subjects, np.array(covariance), np.array(shift))[subject]
    scale = {"equal": 1, "time": 0.5 + t, "subject": 0.5 + generator.random(subjects)[subject]}
    y = 1 + 2 * np.cos(2 * np.pi * t) + scale[spread] * noise(generator, errors, len(t))
    y += z * effects[:, 0] if len(shift) == 1 else effects[:, 0] + t * effects[:, 1]
    return pd.DataFrame({"id": subject, "t": t, "z": z, "y": y})[generator.random(len(t)) >= 0.1]


def discrete(generator: np.random.Generator, subjects: int, family: str) -> pd.DataFrame:
    """Yes/no outcomes, or counts over unequal exposures, with a trend and no random effects."""
    data = cosine(generator, subjects)
    predictor = data.t + 0.5 * data.z - 1
    data["exposure"] = generator.uniform(0.5, 3, len(data))
    if family == "binomial":
        return data.assign(y=generator.binomial(1, 1 / (1 + np.exp(-predictor))))
    return data.assign(y=generator.poisson(data.exposure * np.exp(predictor)))
