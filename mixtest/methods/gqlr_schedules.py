"""What the test of equal curves says when its arms are seen at different times."""

import math

import numpy as np

from mixtest.fitting.kernel.bandwidth import widened
from mixtest.fitting.kernel.common_curve import CommonCurve, arm_contrasts, fine_bandwidths
from mixtest.fitting.kernel.local_linear import LocalLinear, Timeline
from mixtest.fitting.kernel.partially_linear import merged
from mixtest.fitting.kernel.trial import Trial
from mixtest.methods.gqlr_statistic import squares
from mixtest.methods.gqlr_wild import Parts

# Arms are seen apart when time predicts more than this share of an arm's indicator.
_APART = 1 / 3
# Schedules differ when time predicts it by this many standard errors more than chance would.
_BEYOND_CHANCE = 4
# A bias of less than this share of the statistic changes no conclusion.
_SLIGHT = 0.1


def apart_notes(trial: Trial) -> list[str]:
    """No reference can tell a bend that only one arm sees from a difference between the arms."""
    line = merged(Timeline.of(trial.t))
    narrowest = widened(line, fine_bandwidths(line)[0], float(np.ptp(trial.t)))
    if _predicted(trial, LocalLinear(line, narrowest))[0] <= _APART:
        return []
    return [
        "The arms are often seen at different times. There the test relies on the common curve "
        "being smooth, and can miss a difference or take a sharp bend for one: check the result "
        "on the visits that the arms share."
    ]


def bias_notes(trial: Trial, common: CommonCurve, parts: Parts) -> list[str]:
    """For the references that take no account of the smoother's bias."""
    line = common.smoother.timeline.weighted(np.ones(len(trial.t)))
    share, error = _predicted(trial, LocalLinear(line, common.smoother.bandwidth))
    if share <= _BEYOND_CHANCE * error or abs(parts.bias) <= _SLIGHT * abs(parts.observed):
        return []
    return [
        "The arms' visit times differ, and so does the smoother's bias in each. This reference "
        "does not allow for that, and can reject far too often or too seldom: use the default, "
        "reference='wild'."
    ]


def _predicted(trial: Trial, smoother: LocalLinear) -> tuple[float, float]:
    """The largest share of an arm's indicator that time predicts, by GCV, and its chance error."""
    contrasts, count, freedom = arm_contrasts(trial), len(trial.t), smoother.trace
    left = squares(smoother.residuals(contrasts)) / squares(contrasts)
    return 1 - float(left.min()) / (1 - freedom / count) ** 2, math.sqrt(2 * freedom) / count
