"""True variances by name, in the units of the response."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixtest import limits
from mixtest.errors import MixtestError, listing, shown, suggestion
from mixtest.formula.parse import standard_label
from mixtest.inference.power.given.coefficients import Named, finite
from mixtest.matrices.hypothesis import Hypothesis
from mixtest.matrices.parameter_names import RESIDUAL, parameter_label
from mixtest.matrices.random.components import Component
from mixtest.matrices.random.patterns import is_proportional
from mixtest.methods.likelihood.given_ratios import as_square

# A component's place, and a row and a column of its covariance matrix in the fit's order.
Entry = tuple[int, int, int]
Matrices = dict[int, np.ndarray]

_COLUMNS = ["group", "effect", "paired_with", "estimate"]


@dataclass(frozen=True, eq=False)
class Variances:
    """Each split's covariance matrix, with NaN where it is not named, and the residual variance."""

    hypothesis: Hypothesis
    matrices: list[np.ndarray]
    residual: float | None

    @classmethod
    def of(cls, hypothesis: Hypothesis, given: Named) -> "Variances":
        """From values by name, or from a fit's table."""
        components, residual = hypothesis.full.components, None
        matrices = [np.full((part.size, part.size), np.nan) for part in components]
        for name, value in _pairs(hypothesis, given):
            if name == RESIDUAL:
                residual = _residual(hypothesis, value)
                continue
            for (place, i, j), number in _entries(hypothesis, name, value):
                label = parameter_label(components[place], max(i, j), min(i, j))
                if i == j and number < 0:
                    raise MixtestError(f"variances= for {label} must be 0 or more, not {number:g}.")
                order = _order(hypothesis, place)
                matrix, i, j = matrices[place], order[i], order[j]
                if not np.isnan(matrix[i, j]):
                    raise MixtestError(f"variances= gives {label} twice. Keep one.")
                matrix[i, j] = matrix[j, i] = number
        return cls(hypothesis, matrices, residual)

    def named(self, tested: bool) -> list[str]:
        """The labels that have a value, among those that are tested or those that stay."""
        return [
            parameter_label(split.component, i, j)
            for split, matrix in zip(self.hypothesis.splits, self.matrices, strict=True)
            for i, j in split.component.parameters
            if ((i, j) in split.tested) == tested and not np.isnan(matrix[i, j])
        ]

    def completed(self, others: Callable[[], Matrices] | None) -> tuple[Matrices, Matrices]:
        """The parts that stay and that are tested. What stays and is not named is the `others`'."""
        staying, tested, missing = {}, {}, []
        for place, split in enumerate(self.hypothesis.splits):
            part, matrix = split.component, self.matrices[place].copy()
            is_tested = np.zeros(matrix.shape, dtype=bool)
            for i, j in split.tested:
                is_tested[i, j] = is_tested[j, i] = True
            constant = matrix.diagonal() == 0
            if is_proportional(part.size):
                matrix = _as_one_effect(
                    part, matrix, others()[place] if others and split.kept else None, is_tested
                )
            matrix[np.isnan(matrix) & (is_tested | constant | constant[:, None])] = 0
            if (unnamed := np.isnan(matrix)).any() and others is not None:
                matrix[unnamed] = others()[place][unnamed]
            elif not part.smooth:
                missing += [parameter_label(part, *at) for at in part.parameters if unnamed[at]]
            matrix = np.nan_to_num(matrix)
            if not missing and not _is_covariance(matrix):
                raise MixtestError(
                    f"variances= makes a correlation of {part.label} larger than 1"
                    f"{', with what the pilot adds' * bool(unnamed.any())}. Give a covariance "
                    f"nearer to 0, by a name such as {parameter_label(part, 1, 0)!r}."
                )
            staying[place], tested[place] = matrix * ~is_tested, matrix * is_tested
        if missing:
            raise MixtestError(
                f"Without a pilot's response, variances= also needs: {listing(map(repr, missing))}."
            )
        return staying, tested


def _as_one_effect(
    part: Component, matrix: np.ndarray, other: np.ndarray | None, is_tested: np.ndarray
) -> np.ndarray:
    """With the covariances that follow from the variances."""
    variances = np.where(is_tested.diagonal() & np.isnan(matrix.diagonal()), 0, matrix.diagonal())
    if other is not None:
        variances = np.where(np.isnan(variances), other.diagonal(), variances)
    implied = np.sqrt(np.outer(variances, variances))
    if (np.abs(matrix - implied) > 1e-3 * implied).any():
        raise MixtestError(
            f"The covariances of {part.label} follow from its variances. Leave them out of "
            "variances=."
        )
    return np.where(np.isnan(implied) & (np.eye(len(matrix)) == 0), 0, implied)


def _is_covariance(matrix: np.ndarray) -> bool:
    """Judged on the correlations, since the effects have units of their own."""
    spreads = np.sqrt(matrix.diagonal())
    if matrix[spreads == 0].any():
        return False
    spreads[spreads == 0] = 1
    return bool(np.linalg.eigvalsh(matrix / np.outer(spreads, spreads))[0] > -1e-8)


def _residual(hypothesis: Hypothesis, value: Any) -> float:
    if hypothesis.family.counted:
        raise MixtestError(
            f"family={hypothesis.family.name!r} has no residual variance. Leave {RESIDUAL!r} out "
            "of variances=, and give the others on the link scale."
        )
    return limits.check_number(f"variances= for {RESIDUAL}", value)


def _order(hypothesis: Hypothesis, place: int) -> list[int]:
    """The places of the fit's effects in the split, which starts with those that stay."""
    whole, own = hypothesis.full.components[place], hypothesis.splits[place].component
    if whole.size > 1 and set(whole.effects) != set(own.effects):
        raise MixtestError(
            f"The null recodes the effects of {whole.label}, so variances= cannot say which of "
            "them vanish. Write the term with the null's effects, or use nuisance= and ratio=."
        )
    return [own.effects.index(effect) for effect in whole.effects[: whole.size]]


def _pairs(hypothesis: Hypothesis, given: Named) -> Iterator[tuple[str, Any]]:
    if isinstance(given, Mapping | pd.Series):
        yield from ((str(name), value) for name, value in given.items())
        return
    if not (isinstance(given, pd.DataFrame) and set(_COLUMNS) <= set(given.columns)):
        raise MixtestError(
            "variances= takes values by name, as in {'(1 | id)': 4, 'Residual': 9}, or a fit's "
            f".variances; not {shown(given)}."
        )
    labels = {(RESIDUAL, frozenset([""])): RESIDUAL}
    for part in hypothesis.full.components:
        for at in part.parameters:
            labels[part.group, frozenset(part.parameter_names(*at))] = parameter_label(part, *at)
    for group, *effects, value in given[_COLUMNS].itertuples(index=False):
        effects = ["" if pd.isna(effect) else effect for effect in effects]  # as read from a file
        if (key := (group, frozenset(effects))) not in labels:
            raise MixtestError(
                f"variances= has a row for {' and '.join(filter(None, effects))} in {group}, which "
                "the model lacks. Leave the row out, or fit the same formula."
            )
        yield labels[key], value


def _entries(hypothesis: Hypothesis, name: str, value: Any) -> list[tuple[Entry, float]]:
    """What a name sets: one entry, or those of all the effects of a term or a group."""
    components, option = hypothesis.full.components, f"variances= for {name}"
    spellings = {_squeezed(name)}
    with suppress(MixtestError):
        spellings.add(_squeezed(standard_label(name)))
    for place, part in enumerate(components):
        for i, j in np.ndindex(part.size, part.size):
            if _squeezed(parameter_label(part, i, j)) in spellings:
                cells = np.asarray(value, dtype=object)  # a ragged list is no array of numbers
                single = cells.flat[0] if cells.size == 1 else value
                return [((place, i, j), finite(option, single))]
    effects = [
        (place, i)
        for place, part in enumerate(components)
        for i in range(part.size)
        if spellings & {_squeezed(part.label), _squeezed(part.group)}
    ]
    if not effects:
        raise _unknown(hypothesis, name)
    return _of_effects(hypothesis, option, effects, value)


def _of_effects(
    hypothesis: Hypothesis, option: str, effects: list[tuple[int, int]], value: Any
) -> list[tuple[Entry, float]]:
    """From the matrix of all the effects, or as in `nuisance=`, of those that stay."""
    components, splits = hypothesis.full.components, hypothesis.splits
    staying = [(at, i) for at, i in effects if _order(hypothesis, at)[i] not in splits[at].dropped]
    for own in filter(None, (effects, staying)):
        names = [components[place].effects[i] for place, i in own]
        matrix = as_square(value, names)
        if matrix is None or not np.allclose(matrix, matrix.T, atol=0):
            continue
        found = [
            ((place, i, j), float(matrix[a, b]), place == other)
            for a, (place, i) in enumerate(own)
            for b, (other, j) in enumerate(own[: a + 1])
        ]
        if any(number and not together for _, number, together in found):
            raise MixtestError(f"{option} must be diagonal: the model has no such covariances.")
        return [(entry, number) for entry, number, together in found if together]
    if len(effects) == 1:
        raise MixtestError(f"{option} must be one finite number, not {shown(value)}.")
    labels = listing(repr(parameter_label(components[place], i, i)) for place, i in effects)
    raise MixtestError(
        f"{option} must be a {len(effects)} by {len(effects)} covariance matrix. Or name its "
        f"entries: {labels}."
    )


def _unknown(hypothesis: Hypothesis, name: str) -> MixtestError:
    full = hypothesis.full
    if any(name.startswith(term.label.partition("(")[0] + "(") for term in full.formula.errors):
        return MixtestError(f"{name} describes the errors: give its parameters in nuisance=.")
    labels = [parameter_label(part, *at) for part in full.components for at in part.parameters]
    labels += [label for part in full.random for label in (part.label, part.group)]
    labels += [RESIDUAL] * (not hypothesis.family.counted)
    advice = suggestion(name, dict.fromkeys(labels)) if labels else "Leave out variances=."
    return MixtestError(f"The model has no variance {name!r}. {advice}")


def _squeezed(label: str) -> str:
    return "".join(label.split())
