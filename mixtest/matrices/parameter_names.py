"""Names for single variances, covariances and shares of variance."""

import numpy as np

from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component

RESIDUAL = "Residual"


def parameter_label(component: Component, i: int, j: int) -> str:
    """A variance as the term that would drop it; a covariance as `cov(a, b | group)`."""
    if i != j:
        return f"cov({component.effects[j]}, {component.effects[i]} | {component.group})"
    if component.shared or component.label == component.group:
        return component.label
    effect = component.effects[i]
    return f"({'1' if effect == 'Intercept' else f'0 + {effect}'} | {component.group})"


def has_shares(design: Design) -> bool:
    """Whether rows have one total variance: equal errors, and only intercepts as random terms."""
    equal = design.errors.equal_variances and design.scales is None
    return equal and {part.effects for part in design.random} == {("Intercept",)}


def share_label(component: Component) -> str:
    """The name of a random intercept's share of the total variance."""
    kind = "ICC" if component.root is None else "heritability"
    if component.root is not None and component.group.startswith("dominance("):
        kind = "share"  # heritability, in the narrow sense, is the additive genes' alone
    return f"{kind} of {parameter_label(component, 0, 0)}"


def share_weight(component: Component) -> float:
    """What a random intercept adds to an average row's variance, for each unit of its own."""
    return float(np.mean(component.known_diagonal))
