"""The uncertainty of a moment fit's mean, from resampling whole subjects."""

import math

import numpy as np

from mixtest.fitting.gaussian.reduction import Reduction
from mixtest.fitting.gcv import SplineFit
from mixtest.fitting.moments.estimator import Moments
from mixtest.fitting.simulation import covariance_root
from mixtest.matrices.design import Design
from mixtest.matrices.linear import summing
from mixtest.matrices.random.clusters import clusters_of
from mixtest.workers import Run

_LEAST_SUBJECTS = 8
_BATCH = 25
_ROWS = 20_000


def coefficient_root(
    design: Design,
    splines: SplineFit,
    moments: Moments,
    reduction: Reduction | None,
    draws: int,
    run: Run,
) -> tuple[np.ndarray, tuple[str, ...]]:
    """A root of the coefficients' covariance, and notes. Variances and smoothing stay as fitted.

    Subjects are the sets of rows that no random effect links. As V is block diagonal in them, a
    resample only weights the rows of X and of V^-1 X.
    """
    columns = solved = np.hstack(splines.blocks) * splines.scales
    subjects = np.arange(len(columns))
    if reduction is not None:
        subjects = clusters_of(design.random)
        solved = reduction.without_mean().weighted(moments.ratios[0], columns)
    count = subjects.max() + 1
    if count >= _LEAST_SUBJECTS:
        scores = summing(subjects, count, moments.residuals) @ solved
        pull = splines.penalty @ moments.coefficients[:, 0]
        shared = (splines, columns, solved, subjects, scores, pull, run)
        tasks = [(at, min(_BATCH, draws - at)) for at in range(0, draws, _BATCH)]
        batches = run.map(_resample, shared, tasks, total=len(tasks), label="resampling")
        changes = np.array([change for batch in batches for change in batch])
        if len(changes) >= max(draws / 2, 2):
            lost = (
                f"{draws - len(changes)} of {draws} resamples lacked a fixed effect and were left "
                "out; the standard error of an effect that few subjects show is too small.",
            )
            scale = math.sqrt(count / (count - 1) / (len(changes) - 1))
            return scale * (changes - changes.mean(axis=0)).T, lost * (len(changes) < draws)
    covariance = moments.variance[0] * np.linalg.inv(columns.T @ solved + splines.penalty)
    return covariance_root(covariance), (
        "There are too few independent subjects to resample, so standard errors and bands come "
        "from the estimated variances.",
    )


def _resample(shared: tuple, task: tuple[int, int]) -> list[np.ndarray]:
    """The change of the coefficients in each resample that still determines the fixed ones."""
    splines, columns, solved, subjects, scores, pull, run = shared
    generator, count, rank = run.generator(task[0]), len(scores), splines.blocks[0].shape[1]
    fixed = columns[:, :rank].T @ solved[:, :rank]
    changes = []
    for _ in range(task[1]):
        weights = np.bincount(generator.integers(count, size=count), minlength=count)
        system = splines.penalty
        for start in range(0, len(columns), _ROWS):
            rows = start + np.flatnonzero(weights[subjects[start : start + _ROWS]])
            system += (columns[rows].T * weights[subjects[rows]]) @ solved[rows]
        if (np.linalg.eigvals(np.linalg.solve(fixed, system[:rank, :rank])).real > 1e-8).all():
            changes.append(np.linalg.solve(system, weights @ scores - pull))
    return changes
