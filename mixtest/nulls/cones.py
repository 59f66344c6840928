"""Projection onto positive semi-definite matrices, and the chi-bar-square law of its length."""

import math
from collections.abc import Sequence

import numpy as np

from mixtest.fitting.optimiser.newton import Local, minimise
from mixtest.fitting.packing import pack, places, triangle
from mixtest.nulls.chi_square import ChiSquareMixture
from mixtest.workers import Run

_DRAWS = 10_000


def projected_length(
    scores: np.ndarray, information: np.ndarray, sizes: Sequence[int]
) -> np.ndarray:
    """For each row U of `scores`, the largest 2 U'x - x'Mx over positive semi-definite x.

    This is the squared length, in the metric M = `information`, of the projection of M^-1 U. x
    lists the lower triangles of matrices of orders `sizes`, row by row. M is one matrix, or one for
    each row.
    """
    metric = np.broadcast_to(information, (len(scores), *information.shape[-2:]))
    if scores.shape[1] == 1:
        return np.maximum(scores[:, 0], 0) ** 2 / metric[:, 0, 0]
    # Rescaling effects maps the cone to itself, and the length is quadratic in the score.
    scale = _effect_scales(np.diagonal(metric, axis1=1, axis2=2), sizes)
    scores, metric = scores * scale, metric * scale[:, :, None] * scale[:, None, :]
    whole = np.einsum("bp,bp->b", scores, np.linalg.solve(metric, scores[..., None])[..., 0])
    unit = scores / np.sqrt(np.maximum(whole, 1e-300))[:, None]

    def objective(points: np.ndarray, which: np.ndarray) -> Local:
        pull = np.einsum("bpq,bq->bp", metric[which], points)
        value = np.einsum("bp,bp->b", points, pull - 2 * unit[which])
        return Local(value, 2 * (pull - unit[which]), 2 * metric[which])

    start = np.concatenate([pack(np.eye(size)) for size in sizes]) * 0.2
    share = -minimise(objective, np.tile(start, (len(scores), 1)), sizes).value
    return whole * np.where(share < 1e-9, 0, np.minimum(share, 1))


def chi_bar_square(
    name: str,
    information: np.ndarray,
    sizes: Sequence[int],
    free: int,
    draws: int | None,
    run: Run,
) -> ChiSquareMixture:
    """The law of `projected_length` for normal scores, plus a chi-square on `free` degrees.

    `name` starts the description. `information` is that of the constrained parameters, with all
    others profiled out. Up to three of them the weights are exact. Beyond, a normal vector's length
    is independent of its direction, so each simulated direction gives a scaled chi-square, and the
    average of their tails stays accurate far out.
    """
    count = len(information)
    if count <= 3:
        weights = {free + j + 0.0: w for j, w in enumerate(_exact_weights(information, sizes))}
        parts = " + ".join(f"{w:.2g} chi2({degrees:g})" for degrees, w in weights.items())
        return ChiSquareMixture.of(f"{name}: {parts if count else parts[2:]}", weights)
    normal = run.generator().standard_normal((draws or _DRAWS, count + free))
    root = np.linalg.cholesky(information)
    batches = np.array_split(normal[:, :count], math.ceil(len(normal) / _DRAWS))
    inside = np.concatenate([projected_length(z @ root.T, information, sizes) for z in batches])
    shares = (inside + (normal[:, count:] ** 2).sum(axis=1)) / (normal**2).sum(axis=1)
    # A direction inside the cone, counted once, keeps the far tail from being too thin.
    shares[0] = 1.0
    equal = np.full(len(shares), 1 / len(shares))
    degrees = np.full(len(shares), count + free)
    return ChiSquareMixture(f"{name}: chi-bar-square", degrees, equal, shares, simulated=True)


def _effect_scales(diagonal: np.ndarray, sizes: Sequence[int]) -> np.ndarray:
    """Factors for the parameters that give every variance an information of 1."""
    scales = []
    for place, size in zip(places(sizes), sizes, strict=True):
        i, j = triangle(size)
        effects = diagonal[:, place][:, i == j] ** -0.25
        scales.append(effects[:, i] * effects[:, j])
    return np.hstack(scales)


def _exact_weights(information: np.ndarray, sizes: Sequence[int]) -> list[float]:
    """The top and bottom weights are the chances of the cone and its polar; odd ones sum to 1/2."""
    if len(information) < 2:
        return [0.5, 0.5] if len(information) else [1.0]
    scale = _effect_scales(np.diag(information)[None], sizes)[0]
    information = information * np.outer(scale, scale)
    covariance = np.linalg.inv(information)
    if max(sizes) == 1:
        inside, polar = _orthant(covariance), _orthant(information)
    else:
        # The cone is a c >= b^2. A score counts the covariance twice, so its polar has b^2 / 4.
        inside, polar = _round_cone(covariance, 1.0), _round_cone(information, 0.25)
    if len(information) == 2:
        return [polar, 0.5, inside]
    return [polar, 0.5 - inside, 0.5 - polar, inside]


def _orthant(covariance: np.ndarray) -> float:
    """The chance that two or three normal variables are all positive."""
    count, spread = len(covariance), np.sqrt(np.diag(covariance))
    correlations = (covariance / np.outer(spread, spread))[np.triu_indices(count, 1)]
    return float(0.5**count + np.arcsin(correlations).sum() / (2 ** (count - 1) * np.pi))


def _round_cone(covariance: np.ndarray, weight: float) -> float:
    """The chance that normal (a, b, c) has a > 0 and a c > weight b^2, by its solid angle."""
    root = np.linalg.cholesky(covariance)
    form = np.array([[0, 0, 0.5], [0, -weight, 0], [0.5, 0, 0]])
    first, second, axis = np.abs(np.linalg.eigvalsh(root.T @ form @ root))
    turn = (np.arange(2048) + 0.5) * np.pi / 4096
    across = first * np.cos(turn) ** 2 + second * np.sin(turn) ** 2
    return float(np.mean(1 - np.sqrt(across / (across + axis))) / 2)
