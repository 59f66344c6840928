"""Predictions for relatives who were not measured."""

import pickle

import numpy as np
import pandas as pd
import pytest

import mixtest as mt
from tests.inference.prediction.test_gaussian import compare
from tests.matrices.random.relatives import dense
from tests.matrices.random.relatives.dense import ADDITIVE, DOMINANCE

P = dense.families(6)
A = dense.tabular(P)[0]
DATA = dense.measured(P)
# Ancestors, children, an MZ triplet, and a whole family.
HELD = ((DATA.id % dense.SIZE).isin([1, 6, 10, 13, 18]) | (DATA.family == 2)).to_numpy()
KNOWN = "(1 | gr(id, cov=K))"


def repeated(data, seed=0):
    generator = np.random.default_rng(seed)
    rows = pd.concat([data.assign(t=t) for t in (0.0, 1.0, 2.5)], ignore_index=True)
    slopes = np.tile(data.y - data.x + generator.normal(size=len(data)), 3)
    return rows.assign(y=3 + rows.y + rows.t * slopes / 2 + generator.normal(size=len(rows)))


@pytest.mark.parametrize(
    "terms",
    [
        f"{ADDITIVE} + {DOMINANCE} + (1 | house)",
        KNOWN,
        f"(1 + t | {ADDITIVE})",
        f"(1 + t || {ADDITIVE}) + weights(1 + t)",
        f"homdiag(1 + t | {DOMINANCE})",
        f"{ADDITIVE} + ar1(t | id)",
        f"{ADDITIVE} + exchangeable(house)",
        "additive(id, pedigree=P, by=sex)",
    ],
)
def test_they_are_those_of_the_dense_predictor(terms):
    compare(f"y ~ x + {terms}", repeated(DATA), np.tile(HELD, 3), P=P, K=A)


def test_an_inbred_relative_has_its_own_variance():
    pedigree = dense.inbred(0, 60)
    data, held = repeated(dense.measured(pedigree.assign(mother=np.nan))), np.arange(180) % 4 == 3
    compare(f"y ~ x + {ADDITIVE}", data, held, P=pedigree)


def test_co_twins():
    pair, twin = np.divmod(np.arange(120), 2)
    generator, zygosity = np.random.default_rng(1), np.where(pair % 2, "MZ", "DZOS")
    x, y = generator.normal(size=(2, 120))
    y += generator.normal(size=60)[pair] * np.where(pair % 2, 3, 1)
    data = repeated(pd.DataFrame({"pair": pair, "twin": twin, "z": zygosity, "x": x, "y": y}))
    held = ((data.pair < 8) & (data.twin == data.pair // 4) | (data.pair == 20)).to_numpy()
    formula = "y ~ x + (1 + t | additive(pair, z, person=twin)) + dominance(pair, z, person=twin)"
    compare(formula, data, held)
    # No pair has both sexes, so each sex is a component of its own.
    sexes = data.assign(sex=np.where(data.pair % 4 < 2, "f", "m"))
    compare("y ~ x + additive(pair, z, person=twin, by=sex)", sexes, held)
    with pytest.raises(mt.MixtestError, match="pair 0 is both MZ and DZ"):
        mt.fit(formula, data[~held]).predict(data[held].assign(z="MZ"))


@pytest.mark.filterwarnings("ignore:Laplace's method")
@pytest.mark.parametrize("family", ["poisson", "binomial"])
def test_counts_follow_the_dense_working_model(family):
    chance, generator = 1 / (1 + np.exp(-DATA.y / 2)), np.random.default_rng(0)
    data = DATA.assign(k=generator.binomial(20, chance))
    response = "k" if family == "poisson" else "cbind(k, 20 - k)"
    fit = mt.fit(f"{response} ~ {ADDITIVE}", data[~HELD], family=family, context={"P": P})
    old, new = DATA.id[~HELD], DATA.id[HELD]
    regression = A.loc[new, old].to_numpy() @ np.linalg.pinv(A.loc[old, old], hermitian=True)
    expected = fit.coefficients.estimate[0] + regression @ fit.random_effects().estimate
    np.testing.assert_allclose(fit.predict(data[HELD], scale="link"), expected, atol=1e-9)

    mean, genes = fit.predict().to_numpy(), fit.variances.estimate[0] * A
    weights = mean if family == "poisson" else 20 * mean * (1 - mean)
    precision = np.linalg.inv(genes.loc[old, old] + np.diag(1 / weights))
    cross = genes.loc[new, old].to_numpy()
    variance = np.diag(genes.loc[new, new] - cross @ precision @ cross.T)
    variance = variance + (1 - (cross @ precision).sum(axis=1)) ** 2 / precision.sum()
    table = fit.predict(data[HELD], scale="link", interval="confidence")
    # The error of the variance widens them a little.
    widths = (table.upper - table.estimate) / (1.96 * np.sqrt(variance))
    assert widths.between(1, 1.1).all()
    assert fit.predict(data[HELD], interval="prediction").notna().all(axis=None)


@pytest.mark.parametrize("term", [ADDITIVE, KNOWN])
def test_the_fit_keeps_what_it_needs_and_stays_as_it_was(term):
    scope = {"P": P.copy(), "K": A.copy()}
    fit = mt.fit(f"y ~ x + {term}", DATA[~HELD], context=scope)
    own, expected = fit.predict(interval="confidence"), fit.predict(DATA, interval="confidence")
    np.testing.assert_allclose(expected[~HELD], own)
    scope["P"].iloc[:], scope["K"].iloc[:] = 0, 0
    scope.clear()
    new = DATA.assign(id=DATA.id.astype(str))[::-1]
    found = pickle.loads(pickle.dumps(fit)).predict(new, interval="confidence")
    np.testing.assert_allclose(found[::-1], expected)
    np.testing.assert_allclose(fit.predict(DATA[:1]), expected.estimate[:1])


@pytest.mark.parametrize("term", [ADDITIVE, KNOWN])
def test_somebody_unknown_has_no_effect_and_no_interval(term):
    fit = mt.fit(f"y ~ {term}", DATA[~HELD], method="ml", context={"P": P, "K": A})
    found = fit.predict({"id": [999, 1]})
    assert found.tolist() == pytest.approx([fit.coefficients.estimate[0], fit.predict(DATA)[0]])
    for new in ([1, 999], [999]):
        with pytest.raises(mt.MixtestError, match=f"is not in .* at index {len(new) - 1}"):
            fit.predict({"id": new}, interval="confidence")


def test_dominance_refuses_to_predict_an_inbred_relative():
    pedigree = pd.concat([P, pd.DataFrame({"id": [500], "father": [12], "mother": [13]})])
    fit = mt.fit(f"y ~ {DOMINANCE}", DATA, context={"P": pedigree})
    with pytest.raises(mt.MixtestError, match="parents of 500 are related"):
        fit.predict({"id": [500]})


@pytest.mark.parametrize(
    ("cells", "value", "message"),
    [
        ([(1, 5), (5, 1)], np.nan, "missing, infinite or not symmetric for 1"),
        ([(1, 5)], 0.4, "not symmetric for 1"),
        ([(1, 1)], 0.1, "not positive semi-definite once 1 joins"),
        ([(1, 9), (9, 1)], 0.3, "not positive semi-definite once 1 joins"),
    ],
)
def test_a_faulty_row_of_the_matrix_is_refused_when_it_is_needed(cells, value, message):
    matrix = A.copy()
    for cell in cells:
        matrix.loc[cell] = value
    fit = mt.fit(f"y ~ {KNOWN}", DATA[~HELD], context={"K": matrix})
    assert fit.predict({"id": [6]}).notna().all()
    with pytest.raises(mt.MixtestError, match=message):
        fit.predict({"id": [6, 1]})
