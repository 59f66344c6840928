"""What a fit says of its own quality: criteria, shares of variance and residuals."""

import math
from abc import ABC, abstractmethod

import numpy as np
import pandas as pd

from mixtest.errors import check_choice
from mixtest.inference.diagnostics.residuals import KINDS
from mixtest.report.square_table import Square
from mixtest.workers import Run, Seed


class Diagnostics(ABC):
    """The methods of a `Fit` that judge it."""

    coefficients: pd.DataFrame
    deviance: float
    n_obs: int

    @property
    def covariance(self) -> pd.DataFrame:
        """The coefficients' covariance matrix, with their names as its index and its columns."""
        names = self.coefficients.term.tolist()
        return Square(self._covariance, index=names, columns=names)

    @property
    def log_likelihood(self) -> float:
        """The restricted one for a REML fit; NaN for moments and kernels, which have none."""
        return -self.deviance / 2

    @property
    def aic(self) -> float:
        """The deviance plus twice the number of parameters, counted as lme4 counts them.

        A REML fit's criteria compare only models with the same fixed effects and smooths. To
        compare others, fit them with `method="ml"`.
        """
        return self.deviance + 2 * self._parameter_count

    @property
    def bic(self) -> float:
        """As `aic`, with log(`n_obs`) in place of 2. By REML, only for the same fixed effects."""
        return self.deviance + math.log(self.n_obs) * self._parameter_count

    @abstractmethod
    def r_squared(self) -> pd.Series:
        """Nakagawa and Schielzeth's shares of variance: `marginal`, `conditional`.

        The first is that of the fixed effects and smooths, and the second adds the random effects.
        Variances that differ between rows are averaged, and an offset is left out. Yes/no outcomes
        and shares take the variance of the link's latent variable as their residual one; counts
        take log(1 + 1 / mean count + 1 / theta).
        """

    def residuals(self, kind: str = "response", *, rng: Seed = 0) -> pd.Series:
        """What `predict()` leaves of each fitted row, indexed as the data.

        Args:
            kind: `"response"` is the plain difference; for the binomial family, of shares.
                `"pearson"` divides it by the standard deviation of the row's error, or the
                family's. `"normalized"` also takes out the errors' correlation, in the order of
                time. For counts and yes/no outcomes it gives randomised quantile residuals, which
                are about standard normal if the model is right.
            rng: A seed or a generator for those. By default each call gives the same.
        """
        check_choice("kind", kind, KINDS)
        return self._residuals(kind, Run.start(rng).generator())

    @abstractmethod
    def _residuals(self, kind: str, generator: np.random.Generator) -> pd.Series: ...

    @property
    @abstractmethod
    def _covariance(self) -> np.ndarray: ...

    @property
    def _parameter_count(self) -> float:
        return math.nan
