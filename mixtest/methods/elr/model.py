"""A model as empirical likelihood sees it: fixed columns, and independent clusters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest.fitting.empirical.linear_covariance import LinearCovariance
from mixtest.matrices.design import Design
from mixtest.matrices.fixed import Columns
from mixtest.matrices.random.clusters import clusters_of
from mixtest.matrices.random.components import Component
from mixtest.matrices.smooths.columns import Smooth

# Groups may cross inside clusters, such as sites, when there are this many of those.
_CROSSED_BLOCKS = 30


@dataclass(frozen=True, eq=False)
class LocalTests:
    """One test for each of some outcomes. An outcome that cannot be tested has NaN.

    `terms` is outcomes by clusters by degrees of freedom, scaled so that the closed form is the
    squared length of their sum over clusters. `ends` holds a coefficient's intervals.
    """

    estimate: np.ndarray
    statistic: np.ndarray
    terms: np.ndarray
    notes: list[list[str]]
    ends: np.ndarray | None = None


def with_bases(columns: Columns, smooths: Sequence[Smooth]) -> Columns:
    """The columns, and then the penalised parts of the smooths as fixed columns."""
    for smooth in smooths:
        names = tuple(f"{smooth.label}[{name}]" for name in smooth.component.effects)
        columns += Columns(smooth.component.values, names, (smooth.term,) * len(names))
    return columns


def unpenalised(design: Design) -> Design:
    """The model in which each smooth is its whole basis, without a penalty."""
    if not design.smooths:
        return design
    fixed, found = with_bases(design.fixed, design.smooths).independent()
    offered = with_bases(design.offered, design.smooths)
    return replace(design, offered=offered, fixed=fixed, span=found, smooths=())


def covariance_of(components: Sequence[Component], n_obs: int) -> LinearCovariance:
    """Without random terms, each row is a cluster."""
    clusters = clusters_of(components) if components else np.arange(n_obs)
    return LinearCovariance(tuple(components), clusters)


def model_objection(design: Design) -> str | None:
    """Why empirical likelihood does not apply to the model, as a clause."""
    if design.family.counted:
        return f"models a mean that is linear, not family={design.family.name!r}"
    sizes = np.bincount(covariance_of(design.random, design.n_obs).clusters)
    dominated = 2 * sizes.max() > design.n_obs
    if len(design.random) > 1 and (dominated or len(sizes) < _CROSSED_BLOCKS):
        widest = min(clusters_of([part]).max() + 1 for part in design.random)
        if len(sizes) < widest:
            return "needs independent clusters, which crossed random effects do not leave"
    if dominated:
        return (
            f"needs many independent clusters, but one holds {sizes.max():,} of the "
            f"{design.n_obs:,} rows"
        )
    return None
