"""Twins by quadrature and by the exact probit likelihood, against a brute-force integral."""

import numpy as np
import pytest

import mixtest as mt
from tests.fitting.generalized import dense
from tests.fitting.generalized.samples import FAMILIES, grouped, model_of, somewhere

ACE = "y ~ t + additive(pair, zyg) + (1 | pair)"


def check(formula, data, kind, nodes):
    design, model = model_of(formula, data, kind, nodes)
    point = somewhere(model) * 0.5
    mean, matrices, excess = dense.parts(model, point)
    deviance, gradient, differences = dense.engine(design, model, point)
    expected = dense.brute_force(design, mean, matrices, data.pair.to_numpy(), excess)
    assert deviance == pytest.approx(expected, abs=1e-5)
    np.testing.assert_allclose(gradient, differences, 1e-6, 1e-6)
    return model.rule.description


@pytest.mark.parametrize("kind", FAMILIES)
def test_pairs_and_lone_twins_in_every_family(kind):
    data = grouped(sizes=[4] * 8, kind=kind).iloc[5:]
    exact = kind == "probit"
    expected = "exact, pair by pair" if exact else "adaptive quadrature, 41 nodes"
    assert check(ACE, data, kind, None if exact else 41) == expected


def test_repeated_measures_of_twins():
    data = grouped(sizes=[6] * 8, kind="probit").iloc[7:]
    data = data.assign(pair=data.id, twin=data.row % 2, zyg=np.where(data.arm, "MZ", "DZ"))
    formula = "y ~ t + additive(pair, zyg, person=twin) + (1 | pair/twin)"
    check(formula, data, "probit", 31)
    assert model_of(formula, data, "probit")[1].rule.ladder


@pytest.mark.parametrize(
    ("terms", "deviance", "coefficients", "variances"),
    [
        (" + (1 | tvparnr)", 10959.4711, [-2.7979, 0.08140, 1.3178], [2.4656, 0.1356]),
        ("", 10959.7433, [-2.8259, 0.08223, 1.3313], [2.6745]),
    ],
)
def test_twinbmi_is_as_mets_bptwin_has_it(terms, deviance, coefficients, variances):
    formula = f"I(bmi > 22) ~ age + gender + additive(tvparnr, zyg){terms}"
    fit = mt.fit(formula, mt.datasets.load("twinbmi"), family="binomial", link="probit")
    assert fit.deviance == pytest.approx(deviance, abs=1e-4)
    assert fit.coefficients.estimate.tolist() == pytest.approx(coefficients, 2e-4)
    assert fit.variances.estimate.tolist() == pytest.approx(variances, abs=1e-4)
    assert not fit.notes


@pytest.mark.parametrize(
    ("more", "nodes"), [("", 1), (" + s(t, k=3)", None), (" + (1 | item)", None)]
)
def test_laplace_is_never_used_for_twins_in_silence(more, nodes):
    data, options = grouped(sizes=[2] * 150, spread=1), FAMILIES["probit"]
    with pytest.warns(mt.MixtestWarning, match="Laplace's method is used for additive"):
        fit = mt.fit(ACE + more, data, nodes=nodes, **options)
    assert "heritability can be far off" in fit.notes[0]
    method = mt.LRT(nodes=nodes, draws=5)
    table = mt.vctest(ACE + more, data, drop="(1 | pair)", method=method, rng=1, **options)
    assert "Laplace's method" in table.note[0]


@pytest.mark.parametrize("kind", ["probit", "poisson"])
@pytest.mark.parametrize(
    "genes", ["additive(pair, zyg, by=sex)", "(0 + sex | additive(pair, zyg))"]
)
def test_pairs_of_opposite_sexes_with_variances_of_their_own(genes, kind):
    data = grouped(sizes=[4] * 10, kind=kind)
    male = (data.pair // 4 + (data.zyg == "DZ") * (data.pair % 3 == 0) * data.index) % 2
    data = data.assign(sex=np.where(male, "M", "F")).iloc[1:]
    assert (data.groupby("pair").sex.nunique() == 2).any()
    assert "quadrature" in check(f"y ~ t + {genes} + (1 | pair)", data, kind, 41)
