"""Simulated data in the design of Li et al.: two varying coefficients, ten visits a subject."""

import numpy as np
import pandas as pd

from benchmarks.calibration.noise import noise

MEAN = "y ~ 0 + s(t, by=x1) + s(t, by=x2)"


def mixture(
    generator: np.random.Generator, subjects: int, covariance: np.ndarray, shift: np.ndarray
) -> np.ndarray:
    """Effects with this covariance, from two normal laws of weights 1:3 that lie `shift` apart."""
    spectrum, axes = np.linalg.eigh(covariance - 0.1875 * np.outer(shift, shift))
    normal = generator.standard_normal((subjects, len(shift))) * np.sqrt(np.maximum(spectrum, 0))
    return normal @ axes.T + np.outer(0.25 - (generator.random(subjects) < 0.25), shift)


def varying_coefficients(
    generator: np.random.Generator,
    subjects: int = 50,
    errors: str = "normal",
    covariance: tuple[tuple[float, ...], ...] = ((0.0,),),
    shift: tuple[float, ...] = (0.0,),
) -> pd.DataFrame:
    """Their model (4.1). `covariance` is of the random intercept, or of it and the slope in t."""
    subject, visit = np.repeat(np.arange(1, subjects + 1), 10), np.tile(np.arange(10), subjects)
    t = np.round((subject + subjects // 5 - 1) // (subjects // 5) / 50 + 0.1 * visit, 2)
    x1, x2 = generator.uniform(t / 10, subject + t / 10), generator.normal(10 * t, 0.6)
    effects = mixture(generator, subjects, np.array(covariance), np.array(shift))[subject - 1]
    y = x1 * (t**2 + 2 * t) + x2 * np.cos(np.pi * t) + noise(generator, errors, len(t))
    y += (effects * t[:, None] ** np.arange(len(shift))).sum(axis=1)
    return pd.DataFrame({"id": subject, "t": t, "x1": x1, "x2": x2, "y": y})
