"""Which way of integrating a model allows, and how many nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixtest import limits
from mixtest.errors import listing
from mixtest.fitting.families import family_of
from mixtest.fitting.generalized.integrals.around_modes import AroundModes
from mixtest.fitting.generalized.integrals.base import Likelihood, Observations
from mixtest.fitting.generalized.integrals.layout import arrange
from mixtest.fitting.generalized.integrals.pairs import PairQuadrature, Pairs
from mixtest.fitting.generalized.integrals.probit_pairs import ProbitPairs
from mixtest.matrices.design import Design
from mixtest.matrices.random.clusters import same_groups
from mixtest.matrices.random.components import Component

_LADDER = (3, 5, 7, 11, 15, 21, 31, 41, 61, 81, 121, 161, 201)
# Of one cluster's product rule: by default, and when `nodes` is given.
_MOST_POINTS, _MOST_GIVEN_POINTS = 4_000, 100_000
_MOST_EFFECTS = 2
_CELLS_OF_PAIRS = 100_000_000


@dataclass(frozen=True, eq=False)
class Rule:
    """How a model, and the smaller ones that it is tested against, are integrated.

    Attributes:
        nodes: For each effect; 1 is Laplace's method, and 0 an exact likelihood.
        ladder: The numbers of nodes to choose among, if they are still to be chosen.
        pairs: The relatives, if the integral is taken pair by pair.
        given: Whether the user chose the nodes.
    """

    nodes: int
    ladder: tuple[int, ...] = ()
    pairs: Pairs | None = None
    given: bool = False

    @classmethod
    def of(cls, design: Design, nodes: int | None) -> "Rule":
        """The given nodes, to which there is no objection, or else the best that can be done."""
        parts = design.components
        if nodes == 1 or not parts:
            return cls(1 if parts else 0, given=True)
        pairs = Pairs.of(parts)
        if nodes is not None:
            return cls(nodes, pairs=pairs, given=True)
        probit = family_of(design).link.name == "probit"
        single = pairs and pairs.has_one_row_each and (design.trials == 1).all()
        if pairs and probit and single and pairs.are_alike(parts):
            return cls(0, pairs=pairs)
        effects = 2 if pairs else _effects_of_one_grouping(parts)
        if not 0 < effects <= _MOST_EFFECTS:
            return cls(1)
        # Twins' variances are often very large, and their rows few.
        most = max(_MOST_POINTS, _CELLS_OF_PAIRS // design.n_obs if pairs else 0)
        ladder = tuple(count for count in _LADDER if count**effects <= most)
        return cls(7 if effects == 1 else 5, ladder, pairs)

    def with_nodes(self, nodes: int) -> "Rule":
        return replace(self, nodes=nodes)

    def likelihood(self, components: Sequence[Component], rows: Observations) -> Likelihood:
        """For components of the model, or some of them."""
        if self.pairs and components and self.nodes == 0:
            return ProbitPairs.of(self.pairs, components, rows)
        if self.pairs and components:
            return PairQuadrature.of(self.pairs, components, rows).with_nodes(self.nodes)
        arranged = arrange(components, rows, clustered=self.nodes > 1 and bool(components))
        return AroundModes(rows.family, arranged, tuple(c.size for c in components), self.nodes)

    @property
    def description(self) -> str:
        if self.nodes == 0:
            return "exact, pair by pair" if self.pairs else "exact"
        return "Laplace" if self.nodes == 1 else f"adaptive quadrature, {self.nodes} nodes"


def checked_nodes(nodes: object) -> int | None:
    return None if nodes is None else limits.check_count("nodes", nodes, _LADDER[-1])


def nodes_objection(design: Design, nodes: int | None) -> str | None:
    """Why the model cannot have so many nodes, as a clause."""
    if nodes is not None and not design.family.counted:
        return "takes nodes= only for counts and yes/no outcomes; a Gaussian likelihood is exact"
    if nodes is None or nodes == 1 or not (parts := design.components):
        return None
    effects = 2 if Pairs.of(parts) else _effects_of_one_grouping(parts)
    if not effects:
        labels = listing(dict.fromkeys(part.label for part in parts))
        return (
            f"cannot use nodes={nodes} for {labels}: quadrature needs one grouping of independent "
            "levels, or twins, and no smooth; leave nodes= out"
        )
    if nodes**effects > _MOST_GIVEN_POINTS:
        most = int(np.floor(_MOST_GIVEN_POINTS ** (1 / effects) + 1e-9))
        return (
            f"cannot use nodes={nodes} for each of a group's {effects} effects; use at most {most}"
        )
    return None


def _effects_of_one_grouping(parts: Sequence[Component]) -> int:
    """Their number, or 0 if the model has anything else."""
    if any(part.smooth or part.root is not None for part in parts):
        return 0
    alike = all(same_groups(parts[0].codes, part.codes) for part in parts[1:])
    return sum(len(part.effects) for part in parts) * alike
