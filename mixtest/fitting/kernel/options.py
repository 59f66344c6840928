"""The options that the kernel fit and its test share, and the working covariance they ask for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from mixtest import limits
from mixtest.errors import MixtestError, check_choice
from mixtest.fitting.errors.working.estimation import estimate_correlation
from mixtest.fitting.errors.working.structures import STRUCTURES, Structure
from mixtest.fitting.kernel.profile import profile
from mixtest.fitting.kernel.smoother.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.trial.arrays import Trial
from mixtest.fitting.links import LINKS

Rho = float | tuple[float, ...] | None
_RULES = ("gcv", "cv")
# The variance smoother's bandwidth, as a share of the range of its variable.
_VARIANCE_WINDOW = 1 / 5
# A local line can dip to 0 or below, so variances stay above this share of their average.
_LEAST_VARIANCE = 0.05


@dataclass(frozen=True)
class KernelOptions:
    """Checked options. `GQLR` describes them."""

    bandwidth: float | str = "gcv"
    correlation: str = "independence"
    rho: Rho = None
    variance: str = "constant"
    link: str | None = field(default=None, kw_only=True)
    folds: int = field(default=6, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.bandwidth, str):
            object.__setattr__(self, "bandwidth", limits.check_number("bandwidth", self.bandwidth))
        elif self.bandwidth not in _RULES:
            raise MixtestError(
                f"bandwidth={self.bandwidth!r} is not known. Use 'gcv', 'cv' or a positive number."
            )
        check_choice("correlation", self.correlation, STRUCTURES)
        check_choice("variance", self.variance, ("constant", "time", "mean"))
        if self.link is not None:
            check_choice("link", self.link, LINKS)
        object.__setattr__(self, "folds", limits.check_count("folds", self.folds, least=2))
        object.__setattr__(self, "rho", _checked_rho(self.correlation, self.rho))

    @property
    def _known_correlation(self) -> Structure | None:
        """The working correlation, unless it is to be estimated."""
        structure = STRUCTURES[self.correlation]
        if self.rho is None:
            return None if structure.least else structure()
        return structure.given(dict(zip(structure.least, np.ravel(self.rho).tolist(), strict=True)))


def settled(
    trial: Trial, options: KernelOptions, choose: Callable[[Trial, str, int], float]
) -> tuple[Trial, float, Structure]:
    """The trial with its rows' precisions, the bandwidth, and the working correlation.

    `choose` finds a bandwidth that is not given. The rest comes from a first fit of the arms.
    """
    bandwidth, correlation = options.bandwidth, options._known_correlation
    if isinstance(bandwidth, str):
        bandwidth = choose(trial, bandwidth, options.folds)
    check_bandwidth(trial, bandwidth)
    if options.variance == "constant" and correlation is not None:
        return trial, bandwidth, correlation
    predictor = profile(trial, bandwidth).predictor
    if options.variance != "constant":
        by_time = options.variance == "time"
        variable = trial.t if by_time else trial.mean(predictor)
        window = max(_VARIANCE_WINDOW * np.ptp(variable), bandwidth if by_time else 0) or 1.0
        squares = trial.pearson(predictor) ** 2
        average = squares.mean() or 1.0
        shape = LocalLinear(Timeline.of(variable), window).smooth(squares / average)
        # Counts keep their family's scale, and take only the shape.
        scale = average if trial.linear else 1.0
        trial = replace(trial, precision=1 / (scale * np.maximum(shape, _LEAST_VARIANCE)))
    if correlation is None:
        residuals = trial.pearson(predictor)
        correlation = estimate_correlation(options.correlation, trial.visits, residuals)
    return trial, bandwidth, correlation


def check_bandwidth(trial: Trial, bandwidth: float) -> None:
    """Refuse a bandwidth at which the curves all but pass through the data."""
    freedom = LocalLinear(trial.timeline(), bandwidth).trace + trial.covariates.shape[1]
    if freedom > 0.75 * len(trial.t):
        raise MixtestError(
            f"At bandwidth={bandwidth:.4g} the fit spends {freedom:.0f} degrees of freedom on "
            f"{len(trial.t)} rows. Use a wider bandwidth: it is in the units of time, whose range "
            f"is {np.ptp(trial.t):.4g}."
        )


def _checked_rho(correlation: str, rho: Rho) -> Rho:
    if rho is None:
        return None
    least = STRUCTURES[correlation].least
    if not least:
        raise MixtestError("rho= needs a correlation: add correlation='exchangeable' or 'ar1'.")
    if len(least) == 1:
        return limits.check_number("rho", rho, least["rho"], 1)
    if not isinstance(rho, tuple | list) or len(rho) != len(least):
        raise MixtestError(
            f"correlation={correlation!r} takes rho=({', '.join(least)}), for gamma * rho ** gap, "
            f"not {rho!r}."
        )
    pairs = zip(least.items(), rho, strict=True)
    return tuple(limits.check_number(name, value, low, 1) for (name, low), value in pairs)
