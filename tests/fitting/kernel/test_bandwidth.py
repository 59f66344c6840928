"""Bandwidths by GCV and by cross-validation depend on the data, and on nothing else."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mixtest.fitting.kernel.bandwidth import validation_errors
from mixtest.fitting.kernel.folds import deal_folds
from mixtest.fitting.kernel.smoother.partially_linear import candidate_bandwidths
from tests.fitting.kernel.samples import arrays, gqlr, kernel, trial, uneven

FAMILIES = st.sampled_from(["gaussian", "binomial", "poisson"])
SEEDS = st.integers(0, 999)


def disguised(data, seed):
    """The same trial, with other labels for subjects, arms and levels, and its rows shuffled."""
    rng = np.random.default_rng(seed)
    names, arms = rng.permutation(data.id.max() + 1), rng.permutation(list("pqr"))
    return data.sample(frac=1, random_state=seed + 1).assign(
        id=lambda d: np.char.add("s", names[d.id].astype(str)),
        arm=lambda d: d.arm.map(dict(zip("abc", arms, strict=True))),
        x=lambda d: d.x.replace({"f": "woman", "m": "man"}),
    )


@settings(derandomize=True, deadline=None, max_examples=25)
@given(FAMILIES, SEEDS, st.booleans(), st.integers(2, 9), st.booleans())
def test_every_candidate_has_the_same_error(family, seed, scheduled, count, pooled):
    data, errors = uneven(family, seed, scheduled), []
    for table in (data, disguised(data, seed)):
        whole = arrays(table, family).pooled() if pooled else arrays(table, family)
        errors.append(validation_errors(whole, np.array([0.3, 0.9]), deal_folds(whole, count)))
    np.testing.assert_allclose(*errors, rtol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=6)
@given(FAMILIES, SEEDS, st.booleans())
def test_labels_order_and_seed_change_no_bandwidth_and_no_conclusion(family, seed, scheduled):
    data = uneven(family, seed, scheduled)
    tables, options = {1: data, 2: disguised(data, seed)}, {"bandwidth": "cv", "folds": 3}
    one, other = (gqlr(rows, family, rng=rng, draws=999, **options) for rng, rows in tables.items())
    assert one.reference == other.reference
    assert one.statistic == pytest.approx(other.statistic, rel=1e-4)
    assert abs(one.p_value - other.p_value) <= 4 * np.hypot(one.p_error, other.p_error)
    one, other = (kernel(rows, family, rng=rng, **options) for rng, rows in tables.items())
    assert one.details == other.details


def test_a_fold_for_each_subject_leaves_one_out():
    data = trial(subjects=12, arms=2).assign(y=lambda d: d.y + 3 * np.sin(9 * d.t))
    whole = arrays(data, "gaussian")
    candidates = candidate_bandwidths(whole.timeline())
    best = candidates[validation_errors(whole, candidates, whole.subjects).argmin()]
    assert kernel(data, bandwidth="cv", folds=12).details["bandwidth"] == best


def test_cross_validation_leaves_out_whole_subjects():
    data = trial().assign(t=lambda d: (d.index % 4) / 3)
    folds, expected = (data.id // 3 % 2).to_numpy(), 0
    for fold in (0, 1):
        held = data[folds == fold]
        expected += ((held.y - kernel(data[folds != fold]).predict(held)) ** 2).sum()
    assert validation_errors(arrays(data), np.array([0.5]), folds)[0] == pytest.approx(expected)


@pytest.mark.parametrize("rule", ["gcv", "cv"])
def test_chosen_bandwidth_follows_the_curvature(rule):
    data = trial(subjects=90)
    wiggly = data.assign(y=data.y + 3 * np.sin(20 * data.t))
    chosen = [kernel(one, bandwidth=rule, rng=1).details["bandwidth"] for one in (wiggly, data)]
    assert chosen[0] < 0.1 < 0.2 < chosen[1]
