"""Each term's share of the total variance, where a row or a group of rows has one total."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixtest.fitting.gaussian.coordinates import parameter_places
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import has_shares, share_label
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.strata import Strata


class Share(NamedTuple):
    """A term's variance in a `row`, and all terms' there, as forms in the whitened parameters."""

    label: str
    own: np.ndarray
    total: np.ndarray
    row: int


def shares(design: Design, whitenings: Sequence[np.ndarray]) -> Iterator[Share]:
    """Those of all rows, or of each group of a `by`."""
    if by := next((part.by for part in design.random if part.by), None):
        if (strata := Strata.of(design, by)).obstacle(design):
            return
    elif has_shares(design):
        strata = Strata(("",), np.zeros(1, int), np.zeros(design.n_obs, int))
    else:
        return
    spots = parameter_places(design.components)
    white = dict(zip(design.components, whitenings, strict=True))
    forms = np.zeros((len(strata.names), len(design.terms), sum(map(len, spots.values()))))
    for place, term in enumerate(design.terms):
        for part in term.components:
            forms[:, place, spots[part]] = strata.added(part, white[part])
    for place, term in enumerate(design.terms):
        label = share_label(_as_an_intercept(term.components[0]) if by else term.components[0])
        for name, own, row in zip(strata.names, forms, strata.examples, strict=True):
            yield Share(label + f" in {name}" * bool(by), own[place], own.sum(axis=0), row)


def _as_an_intercept(part: Component) -> Component:
    """Within a group, a term is one."""
    label = part.group if part.label.startswith(part.group[:-1]) and part.root is not None else ""
    return replace(part, effects=("Intercept",), shared=False, label=label)
