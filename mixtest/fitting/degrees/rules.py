"""From the coefficients' covariance C, and how uncertain it is, to t and F laws.

Satterthwaite, "An approximate distribution of estimates of variance components"; Fai and Cornelius,
"Approximate F-tests of multiple degree of freedom hypotheses in generalized least squares analyses
of unbalanced split-plot experiments"; Kenward and Roger, "Small sample inference for fixed effects
from restricted maximum likelihood".
"""

import math
from dataclasses import dataclass

import numpy as np

RULES = ("satterthwaite", "kenward_roger", "asymptotic")

# The most by which the logarithms of two scales for an F may differ, if both are sound.
_AGREED = 0.15


@dataclass(frozen=True, eq=False)
class Covariance:
    """C under one of the `RULES`. Linear combinations of the coefficients are rows L.

    Attributes:
        changes: Matrices D for which the error of the estimate of C is sum(z D), with independent z
            of variance 1. There are none if C counts as known.
        adjusted: What standard errors come from: C, or Kenward and Roger's larger matrix.
    """

    rule: str
    plain: np.ndarray
    changes: np.ndarray
    adjusted: np.ndarray

    @classmethod
    def known(cls, matrix: np.ndarray) -> "Covariance":
        return cls("asymptotic", matrix, np.zeros((0, *matrix.shape)), matrix)

    def part(self, own: slice) -> "Covariance":
        """That of some of the coefficients."""
        changes = self.changes[:, own, own]
        return Covariance(self.rule, self.plain[own, own], changes, self.adjusted[own, own])

    def shrinkage(self, square: np.ndarray) -> float:
        """The adjusted Wald statistic over the plain one, for estimates with this mean square."""
        adjusted, plain = (np.linalg.solve(one, square) for one in (self.adjusted, self.plain))
        return float(np.trace(adjusted) / np.trace(plain))

    def errors(self, rows: np.ndarray) -> np.ndarray:
        """Each row's standard error."""
        return np.sqrt(np.maximum(_forms(rows, self.adjusted), 0))

    def degrees(self, rows: np.ndarray) -> np.ndarray:
        """Those of each row's t statistic: 2 (LCL')^2 / sum (LDL')^2 under either rule."""
        if not len(self.changes):
            return np.full(len(rows), np.inf)
        plain = _forms(rows, self.plain)
        with np.errstate(divide="ignore", invalid="ignore"):
            return 2 / np.sum([(_forms(rows, one) / plain) ** 2 for one in self.changes], axis=0)

    def f_law(self, rows: np.ndarray) -> tuple[float, float]:
        """The denominator's degrees of freedom, and the factor that scales Wald's F.

        Satterthwaite's are pooled over uncorrelated rows. Those are also made orthogonal, which in
        the solver's coordinates means uncorrelated under ordinary least squares, so that nothing
        depends on the coding of the factors.
        """
        if not len(self.changes):
            return math.inf, 1.0
        rows = np.linalg.qr(rows.T)[0].T
        spectrum, axes = np.linalg.eigh(rows @ self.plain @ rows.T)
        white = (axes / np.sqrt(spectrum)).T @ rows
        if self.rule == "kenward_roger" and len(rows) > 1:
            changes = white @ self.changes @ white.T
            traces = np.einsum("cii->c", changes)
            return _matched(len(rows), traces @ traces, (changes**2).sum())
        return _pooled(self.degrees(white)), 1.0


def _forms(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows @ matrix, rows)


def _pooled(degrees: np.ndarray) -> float:
    """Those of the F with the mean of the squared t statistics; the least, if that is infinite."""
    if degrees.min() <= 2:
        return float(degrees.min())
    return float(2 + 1 / np.mean(1 / (degrees - 2)))


def _matched(count: int, a1: np.float64, a2: np.float64) -> tuple[float, float]:
    """Kenward and Roger's m and lambda, from their A1 and A2.

    Their formulas have poles near 2 degrees of freedom, where lambda can come out as anything. Such
    a result gives way to that of a Wishart covariance of order d with the same A1 and A2, which has
    no pole. Both are exact for one error stratum (d = 1) and for Hotelling's test (d = `count`).
    """
    order = min(np.sqrt(0.25 + 2 * count * a2 / max(a1, 1e-300)) - 0.5, count)
    whole = count * (order + 1) / a2
    least = max(whole - order + 1, whole / count)
    b = (a1 + 6 * a2) / (2 * count)
    g = ((count + 1) * a1 - (count + 4) * a2) / ((count + 2) * a2)
    step, share = b / (3 * count + 2 * (1 - g)), 1 - a2 / count
    first, second, third = 1 + g * step, 1 - (count - g) * step, 1 - (count + 2 - g) * step
    with np.errstate(divide="ignore", invalid="ignore"):
        degrees = 4 + (count + 2) * third / ((share / second) ** 2 * first - third)
        scale = degrees * share / (degrees - 2)
        sound = least > 2 + 1e-3 and degrees > 2 and abs(np.log(scale * whole / least)) < _AGREED
    return (float(degrees), float(scale)) if sound else (float(least), float(least / whole))
