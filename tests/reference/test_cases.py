"""Calls whose right results come from R packages or independent dense computations."""

import json
from pathlib import Path

import numpy as np
import pytest

import mixtest as mt
from tests.data import outside

CASES = [
    json.loads(line) for line in (Path(__file__).parent / "cases.jsonl").read_text().splitlines()
]


def rows_of(case):
    name, rows = case["data"], case.get("rows") or {}
    shipped = name in mt.datasets.names() and name != "actg193a"
    data = mt.datasets.load(name) if shipped else outside(name)
    if "query" in rows:
        data = data.query(rows["query"])
    if "repeated" in rows:
        data = data[data.duplicated(rows["repeated"], keep=False)]
    return data


def check_list(found, expected):
    """Within 0.2% of the value, or of 1% of the largest: the peers stop their searches early."""
    expected = np.array(expected)
    scale = np.maximum(np.abs(expected), 0.01 * np.abs(expected).max())
    assert (np.abs(np.sort(found) - expected) <= 2e-3 * scale).all(), (found, expected)


def check_p_value(found, expected, error):
    assert abs(found - expected) <= 4 * error + 0.03 * expected


def check_fit(case, data, arguments):
    fit, expect = mt.fit(case["formula"], data, **arguments), case["expect"]
    assert fit.converged
    assert fit.n_obs == expect.get("n_obs", fit.n_obs)
    assert fit.deviance == pytest.approx(expect["deviance"], abs=1e-3)
    found = {
        "coefficients": fit.coefficients.estimate,
        "std_errors": fit.coefficients.std_error,
        "variances": fit.variances.estimate,
    }
    for name in found.keys() & expect.keys():
        check_list(found[name], expect[name])
    if "dispersion" in expect:
        check_list([fit.dispersion], [expect["dispersion"]])
    if "correlation" in expect:
        check_list(fit.errors.query("parameter == 'correlation'").estimate, [expect["correlation"]])


def check_vctest(case, data, arguments):
    expect, options = case["expect"], case.get("options") or {}
    if not {"p_value", "log10_p"} & expect.keys():
        options = {**options, "draws": 20}
    method = getattr(mt, case["method"])(**options)
    row = mt.vctest(case["formula"], data, method=method, rng=1, **arguments).iloc[0]
    tolerance = {"abs": 1e-3} if case["method"] in ("RLRT", "LRT") else {"rel": 1e-4}
    assert row.statistic == pytest.approx(expect["statistic"], **tolerance)
    if "p_value" in expect:
        check_p_value(row.p_value, expect["p_value"], row.p_error)
    if "log10_p" in expect:
        assert row.log10_p == pytest.approx(expect["log10_p"], rel=1e-4)


def check_scan_outcomes(case, data, arguments):
    outcomes = [column for column in data if column.startswith("q")]
    arguments = arguments | {"outcomes": outcomes, "draws": 9999}
    scan, expect = mt.scan_outcomes(case["formula"], data, rng=1, **arguments), case["expect"]
    if "statistics" in expect:
        np.testing.assert_allclose(scan.table.statistic, expect["statistics"], rtol=1e-4, atol=1e-8)
    else:
        assert scan.statistic == pytest.approx(expect["statistic"], rel=1e-4)
    if "p_value" in expect:
        p_value = expect["p_value"]
        check_p_value(scan.p_value, p_value, np.sqrt(p_value * (1 - p_value) / 9999))


def check_table(case, data, arguments):
    table = getattr(mt.fit(case["formula"], data), case["call"])(**arguments)
    for columns, expected in case["expect"].items():
        np.testing.assert_allclose(np.sort(table[columns.removesuffix("s")]), expected, rtol=1e-5)


CHECKS = {"fit": check_fit, "vctest": check_vctest, "scan_outcomes": check_scan_outcomes}
CHECKS |= dict.fromkeys(("tidy", "anova", "means", "contrasts"), check_table)
NAMES = [f"{case['area']}-{number}-{case['data']}" for number, case in enumerate(CASES)]


@pytest.mark.parametrize("case", CASES, ids=NAMES)
def test_reference_case(case):
    CHECKS[case["call"]](case, rows_of(case), case.get("args") or {})
