import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mixtest as mt
from mixtest.scans.outcomes.windows import scan_windows
from tests.inference.intervals.test_elr import intervals
from tests.methods.elr.dense import GENES, MODEL, Dense, same, twins

OUTCOMES = [f"y{at}" for at in range(6)]


def scan(data, drop=GENES, formula=MODEL, **options):
    options = {"outcomes": OUTCOMES, "draws": 199, "rng": 1} | options
    return mt.scan_outcomes(formula, data, drop=drop, **options)


@pytest.fixture(scope="module")
def gappy():
    data = twins(1, pairs=60, genetic=2, outcomes=6)
    data[OUTCOMES] = data[OUTCOMES].mask(np.random.default_rng(0).random((len(data), 6)) < 0.2)
    data.loc[3, "x"] = np.nan
    return data.assign(site=data.pair % 3, y0=data.y0.mask(data.pair % 3 == 1))


@pytest.mark.parametrize(
    ("extra", "drop", "variance", "negative"),
    [
        ("", GENES, None, "keep"),
        ("+ C(site) + offset(x * t)", GENES, 0.5, "keep"),
        ("+ (1 | pair)", GENES, None, "drop"),
        ("+ (t | pair)", "(0 + t | pair)", 0.1, "keep"),
        ("+ C(site)", "x", None, "keep"),
        ("", "x + t", None, "keep"),
    ],
)
def test_each_outcome_gets_the_test_of_its_own_rows(gappy, extra, drop, variance, negative):
    before = gappy.copy()
    found = scan(gappy, drop, MODEL + extra, variance=variance, negative=negative)
    options = {"drop": drop, "variance": variance, "method": mt.ELR(negative=negative)}
    alone = pd.concat(mt.vctest(y + MODEL + extra, gappy, **options) for y in OUTCOMES)
    for column in ("estimate", "statistic", "p_value"):
        np.testing.assert_allclose(found.table[column], alone[column], rtol=1e-6)
    assert found.n_obs.tolist() == alone.n_obs.tolist()
    assert (found.table.p_adjusted >= found.table.p_value).all()
    assert (found.statistic, found.p_value) == (
        found.table.statistic.max(),
        found.table.p_adjusted.min(),
    )
    pd.testing.assert_frame_equal(gappy, before)


def test_a_coefficient_has_the_intervals_of_confint(gappy):
    found = scan(gappy, "x", level=0.9).table.iloc[2]
    alone = intervals(f"y2 {MODEL}", gappy, 0.9).loc["x"]
    assert [found.lower, found.upper] == pytest.approx([alone.lower, alone.upper], rel=1e-5)


@pytest.mark.parametrize("variance", [0, 1.5])
def test_adjusted_p_values_agree_with_all_sign_patterns(variance):
    data = twins(2, pairs=12, outcomes=6)
    matrices = [same(data.pair), np.eye(len(data))]
    terms = np.array([Dense.of(data, matrices, y).terms(variance)[1] for y in OUTCOMES]).T
    signs = np.array(list(itertools.product([1, -1], repeat=len(terms))))
    sums = signs @ terms / np.linalg.norm(terms, axis=0)
    draws = (sums if variance else np.maximum(sums, 0)) ** 2
    exact = (draws.max(axis=1)[:, None] >= draws[0] - 1e-12).mean(axis=0)
    table = scan(data, "(1 | pair)", "~ x + t + (1 | pair)", variance=variance, draws=40_000).table
    np.testing.assert_allclose(table.p_adjusted, np.maximum(exact, table.p_value), atol=0.01)


def test_normal_multipliers_give_independent_outcomes_sidaks_adjustment():
    found = scan(twins(2, pairs=2000, genetic=0, outcomes=6), multipliers="normal", draws=2000)
    assert found.p_value == pytest.approx(1 - (1 - found.table.p_value.min()) ** 6, abs=0.04)
    assert "too rarely" in found.notes[-1]


def test_workers_and_the_kind_of_table_change_nothing(gappy):
    import joblib

    with joblib.parallel_config("threading"):
        other = scan(gappy.convert_dtypes(), draws=4100, n_jobs=2)
    pd.testing.assert_frame_equal(other.table, scan(gappy, draws=4100).table)


def test_windows_agree_with_a_loop():
    values = np.random.default_rng(0).chisquare(1, (200, 9))
    values[0, 4] = 15
    spans = [(start, size) for size in (2, 4) for start in range(10 - size)]
    maxima = np.array([values[:, start : start + size].max(axis=1) for start, size in spans]).T
    scores = (maxima - maxima.mean(axis=0)) / maxima.std(axis=0, ddof=1)
    adjusted = (scores.max(axis=1)[:, None] >= scores[0]).mean(axis=0)
    found = scan_windows(values[0], values[1:], [4, 2, 20], 0.05, "calibrated")
    assert list(zip(found.start, found.length, strict=True)) == spans
    np.testing.assert_allclose(found.p_adjusted, np.minimum(adjusted, 1), atol=1 / 200 + 1e-12)
    assert found.flagged.tolist() == [start <= 4 < start + size for start, size in spans]
    paper = scan_windows(values[0], values[1:], [2, 4], 0.05, "paper")
    score = (maxima[0] - maxima[1:].mean(axis=0)) / maxima[1:].std(axis=0, ddof=1)
    np.testing.assert_allclose(paper.score, score)
    assert paper.flagged.tolist() == (score > np.sqrt(2 * np.log(14))).tolist()


def test_windows_hold_their_level_among_exchangeable_draws():
    values = np.random.default_rng(0).chisquare(1, (40, 12))
    flagged = [
        scan_windows(values[at], np.delete(values, at, 0), [3, 4], 0.1, "calibrated").flagged.any()
        for at in range(40)
    ]
    assert sum(flagged) == 4


@pytest.mark.parametrize("drop", [GENES, "x"])
def test_outcomes_without_a_test_are_named_and_change_no_other(gappy, drop):
    data = gappy.assign(flat=3.0, none=None, exact=2 * gappy.t, mz=gappy.y1.where(gappy.twin == 0))
    with pytest.warns(mt.MixtestWarning, match="no test: flat, none, exact, mz"):
        found = scan(data, drop, outcomes=[*OUTCOMES, "flat", "none", "exact", "mz"])
    assert found.table.iloc[6:, 1:].isna().all(axis=None)
    pd.testing.assert_frame_equal(found.table.head(6), scan(gappy, drop).table)
    assert len(found.windows(flagged_only=False)) == 8 + 7 + 6 + 5


def test_plots_and_text(gappy):
    figure = Figure()
    found = scan(gappy.assign(y2=gappy.y2 + gappy.x), "x")
    assert found.plot(figure.subplots(1, 2)) is figure
    profile, evidence = figure.axes
    assert (profile.get_ylabel(), evidence.get_xlabel()) == ("coefficient of x", "outcome")
    np.testing.assert_allclose(evidence.lines[0].get_ydata(), -np.log10(found.table.p_value))
    assert "flagged windows" in evidence.get_legend_handles_labels()[1]
    assert "global p-value" in repr(found)
    assert max(map(len, repr(found).splitlines())) <= 80


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"formula": f"y0 {MODEL}"}, "left side"),
        ({"drop": None}, "drop="),
        ({"outcomes": "y0"}, "list of column names"),
        ({"outcomes": []}, "empty"),
        ({"outcomes": ["y0", "y00"]}, "no column 'y00'"),
        ({"outcomes": ["y0", "y0"]}, "2 times"),
        ({"outcomes": ["x"]}, "both an outcome"),
        ({"outcomes": ["word"]}, "word holds text"),
        ({"outcomes": ["huge"]}, "huge is infinite"),
        ({"outcomes": ["flat"]}, "No outcome can be tested"),
        ({"drop": f"{GENES} + (1 | pair:twin)"}, "one variance"),
        ({"formula": MODEL + "+ (1 | twin)"}, "crossed"),
        ({"multipliers": "t"}, "multipliers"),
        ({"draws": 0}, "draws"),
        ({"draws": 10**9}, "too many"),
        ({"level": 95}, "level"),
    ],
)
def test_refusals(gappy, options, message):
    with pytest.raises(mt.MixtestError, match=message):
        scan(gappy.assign(word="a", huge=np.inf, flat=1), **options)


def test_window_options_are_checked(gappy):
    found = scan(gappy)
    for options in ({"lengths": []}, {"lengths": 0}, {"alpha": 0.001}, {"threshold": "x"}):
        with pytest.raises(mt.MixtestError):
            found.windows(**options)
    with pytest.warns(mt.MixtestWarning, match="too often"):
        found.windows(threshold="paper")
    assert found.windows(lengths=7).empty
