"""What the effects add to a prediction's error: those of fitted levels, and those of new ones."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from mixtest.errors import MixtestError
from mixtest.fitting.gaussian.model import Model
from mixtest.fitting.packing import places, unpack
from mixtest.inference.prediction.targets import Targets
from mixtest.matrices.design import Design
from mixtest.matrices.parameter_names import share_weight
from mixtest.matrices.random.components import Component


def combinations(design: Design, model: Model, targets: Targets) -> sparse.csr_array:
    """The targets' means as rows over the model's `Unknowns`. A new level has none."""
    reduction, found = model.reduction, {}
    own: list[np.ndarray | Component] = [*targets.curves, *targets.random]
    for part, white, new in zip(reduction.components, reduction.whitenings, own, strict=True):
        if isinstance(new, np.ndarray):
            found[part] = sparse.csr_array(new * white.item())
        else:
            seen = replace(new, codes=np.maximum(new.codes, 0))
            found[part] = seen.matrix(new.times(white) * (new.codes >= 0)[:, None])
    order = [*reduction.blocked, *(part for part in found if part not in reduction.blocked)]
    fixed = solve_triangular(design.weighted.span.triangle, targets.fixed.T, trans="T").T
    rows = sparse.hstack([*(found[part] for part in order), sparse.csr_array(fixed)], format="csr")
    return sparse.csr_array(rows)


def row_variances(part: Component, covariance: np.ndarray) -> np.ndarray:
    """That of the component's effects in each row, for a level whose own variance is 1."""
    return np.einsum("ij,ij->i", part.times(covariance), part.values)


def new_level_variances(model: Model, targets: Targets, ratios: np.ndarray) -> np.ndarray:
    """Over the solver's residual variance. An unrelated level is like an average fitted one."""
    reduction, total = model.reduction, np.zeros(len(targets.rows))
    fitted = zip(reduction.components, reduction.whitenings, places(reduction.sizes), strict=True)
    rests = targets.rests or [np.zeros(len(total))] * len(targets.random)
    parts = zip(list(fitted)[len(targets.curves) :], targets.random, rests, strict=True)
    for (old, white, place), part, rest in parts:
        if (new := part.codes < 0).any() or rest.any():
            # Whitened, since in the data's units a slope far from 0 would cancel its intercept.
            whitened = replace(part, values=part.times(white))
            variances = row_variances(whitened, unpack(ratios[place], part.size))
            total += np.where(new, share_weight(old), rest) * variances
    return total


def refuse_unknown_relatives(targets: Targets) -> None:
    """An interval needs to know how a new level is related to the fitted ones."""
    for part, rest in zip(targets.random, targets.rests, strict=True):
        if (unknown := np.isnan(rest)).any():
            raise MixtestError(
                f"{part.label} has no interval for a level that may be related to fitted ones but "
                "is not in the matrix or the pedigree, or is a third twin, first at index "
                f"{targets.rows.index[unknown.argmax()]}. Add it there and fit again, or use "
                "random=False, which takes it to be unrelated."
            )
