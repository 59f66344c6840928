"""Whether an integral is too rough for a fit's estimates or a test's p-value, in words."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mixtest.fitting.generalized.conditional import Conditional
from mixtest.fitting.generalized.descent import Descent
from mixtest.fitting.generalized.integrals.rule import Rule
from mixtest.fitting.generalized.model import Model
from mixtest.fitting.generalized.search import deviances, first_guess
from mixtest.matrices.design import Design
from mixtest.matrices.random.components import Component

_ENOUGH_FOR_A_RELATIVE = 20  # trials, or expected counts
# Laplace's method is checked where the median level has less information than this.
_THIN = 2.5
_NODES = {1: 31, 2: 11, 3: 5, 4: 4}
# It is reported if it moves a variance by this factor, and the fit by this much deviance.
_FACTOR, _DEVIANCE = 1.2, 2.0
# Below these events for each level, its likelihood often has a false peak at a huge variance.
_RARE = 1 / 3
_ADVICE = "Quadrature is used for a lone grouping with at most two effects, and no smooth."


def integral_doubt(design: Design, fitted: Conditional) -> str | None:
    """Whoever asks for Laplace's method is told of its error only for relatives."""
    fit, model = fitted.fit, fitted.fit.model
    if fit.error:
        return (
            f"The quadrature has not settled at {model.rule.nodes} nodes: the deviance is "
            f"uncertain by {float(f'{fit.error:.1g}'):g}, and a large variance can be far off. "
            + exact_advice(model)
        ).strip()
    if model.rule.nodes != 1:
        return None
    related = [part for part in model.components if part.root is not None]
    sizes = model.rows.trials if model.family.has_trials else fitted.weights
    if related and sizes.sum() <= _ENOUGH_FOR_A_RELATIVE * max(len(c.levels) for c in related):
        return (
            f"Laplace's method is used for {related[0].label}, with few outcomes for each "
            "relative, so variances and heritability can be far off. Twins get an accurate "
            "integral if no random effect varies within a person or joins pairs, there is no "
            "smooth (use bs(x, df=4)), and nodes= is left out."
        )
    return None if model.rule.given else next(_laplace_errors(design, fitted), None)


def rare_events_doubt(model: Model, response: np.ndarray) -> str | None:
    """A bootstrap's draws may find the false peak even where the data's own fit escapes it."""
    groupings = [part for part in model.components if not part.smooth and part.root is None]
    if model.rule.nodes != 1 or not groupings:
        return None
    finest, events = max(groupings, key=lambda part: len(part.levels)), response.sum()
    if model.family.has_trials:
        events = min(events, model.rows.trials.sum() - events)
    if events >= _RARE * len(finest.levels):
        return None
    kind = "of the rarer outcome" if model.family.has_trials else "events"
    return (
        f"The {len(finest.levels):,} levels of {finest.label} share only {events:,.0f} {kind}. "
        "Laplace's method then often finds a huge variance that is not there, so "
        "the test has little power, and a small p may be too small."
    )


def exact_advice(model: Model) -> str:
    exact = model.rule.pairs is not None and model.family.has_trials
    return "For yes/no outcomes of twins, link='probit' is exact." * exact


def _laplace_errors(design: Design, fitted: Conditional) -> Iterator[str]:
    """Each thin grouping is refitted both ways, with the other effects held at their modes."""
    model = fitted.fit.model
    effects = dict(zip(model.components, fitted.effects, strict=True))
    plain = [part for part in model.components if not part.smooth and part.root is None]
    for group in dict.fromkeys(part.group for part in plain):
        parts = [part for part in plain if part.group == group]
        thin = np.median(np.bincount(parts[0].codes, fitted.weights)) < _THIN
        if not (thin and any(effects[part].any() for part in parts)):
            continue
        others = sum(part.spread(u) for part, u in effects.items() if part not in parts)
        start = f"Laplace's method is rough for {parts[0].label}, whose levels have few events"
        if sum(len(part.effects) for part in parts) not in _NODES:
            yield f"{start}, so the estimates can be far off. {_ADVICE}"
        elif found := _both_ways(replace(design, offset=design.offset + others), parts):
            yield (
                f"{start}: with any other terms held, it gives the variance {found[0]:.3g} where "
                f"quadrature gives {found[1]:.3g}. The coefficients are off too. {_ADVICE}"
            )


def _both_ways(design: Design, parts: list[Component]) -> tuple[float, float] | None:
    """The variance that differs most, by Laplace and by quadrature, if the difference matters."""
    nodes, response = _NODES[sum(len(part.effects) for part in parts)], design.response[None]
    fine = Model.of(design, parts, design.span.basis, Rule(nodes))
    start = first_guess(fine, design.response)[None]
    rough, right = (
        Descent(one, response, 1e-2).minimise(start) for one in (fine.with_nodes(1), fine)
    )
    both = np.array(
        [np.concatenate([*map(np.diag, fine.covariances(one.point[0]))]) for one in (rough, right)]
    )
    factors = both.max(axis=0) / np.maximum(both.min(axis=0), 1e-300)
    lost = deviances(fine, response, rough.point).item() - right.value.item()
    if factors.max() < _FACTOR or lost < _DEVIANCE:
        return None
    return tuple(both[:, np.argmax(factors * (both.min(axis=0) > 1e-6))])
