"""Reading the terms for relatives, their `by=`, and glmmTMB's structures."""

import numpy as np
import pytest

import mixtest as mt
from mixtest.formula.parse import parse


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("dominance(p,z,person=w)", "dominance(p, z, person=w)"),
        ("additive(id,by=sex,pedigree=P)", "additive(id, pedigree=P, by=sex)"),
        ("additive(p, z, by=factor(sex))", "additive(p, z, by=sex)"),
        ("(1|gr(p,by=sex))", "(1 | gr(p, by=sex))"),
        ("(1|gr(id,K,by=sex))", "(1 | gr(id, cov=K, by=sex))"),
        ("(0+sex|additive(p,z))", "(0 + sex | additive(p, z))"),
        ("cs(0+f|g)", "cs(0 + f | g)"),
        ("diag(t|g)", "(1 + t || g)"),
    ],
)
def test_labels_read_back(text, label):
    assert parse(f"y ~ {text}").label == f"y ~ {label}"
    assert parse(f"y ~ {label}") == parse(f"y ~ {text}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(1 | gr(id))", "gr.id, by=sex"),
        ("additive(id, z, pedigree=P)", "pedigree=P"),
        ("heritability(by=sex)", "drop="),
        ("us(0 + f | g)", r"\| g\)"),
        ("homcs(0 + f | g)", "homcs"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(mt.MixtestError, match=message):
        parse(f"y ~ {text}")


@pytest.mark.parametrize("name", ["dominance", "heritability"])
def test_a_function_of_the_callers_keeps_its_name(name):
    data = {"y": np.arange(4.0) ** 2, "x": np.arange(4.0)}
    fit = mt.fit(f"I(y + cos(x)) ~ {name}(x)", data, context={name: np.square})
    assert fit.coefficients.term.tolist() == ["Intercept", f"{name}(x)"]
