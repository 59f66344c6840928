"""The adjustment, the windows, and what must not change the result."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from benchmarks.calibration.studies import size_outcomes
from tests.methods.elr.dense import twins
from tests.scans.outcomes.rlrt.samples import scan, with_gaps
from tests.scans.outcomes.samples import OUTCOMES


@settings(derandomize=True, deadline=None, max_examples=4)
@given(st.integers(0, 1000), st.permutations(OUTCOMES), st.floats(-6, 6))
def test_row_order_labels_units_and_outcome_order_change_nothing(seed, order, power):
    data = with_gaps(twins(seed, outcomes=6))
    before = data.copy()
    changed = data.sample(frac=1, random_state=seed)
    changed = changed.assign(
        pair="p" + (99 - changed.pair).astype(str), x=1e3 * changed.x, y1=5 - 10**power * changed.y1
    )
    expected = scan(data).table.set_index("outcome")
    expected.loc["y1", "estimate"] *= 100**power
    found = scan(changed, outcomes=order).table.set_index("outcome").loc[OUTCOMES]
    assert_allclose(found, expected, rtol=1e-5)
    pd.testing.assert_frame_equal(data, before)


def test_copies_cost_nothing_and_independent_outcomes_cost_what_sidak_says():
    data = twins(5, pairs=150, genetic=0.4, outcomes=6)
    table = scan(data, draws=20_000).table.query("statistic > 0")
    assert_allclose(table.p_adjusted, 1 - (1 - table.p_value) ** 6, atol=0.012)
    copies = data.assign(**{name: at - 2 * data.y0 for at, name in enumerate(OUTCOMES)})
    table = scan(copies, draws=20_000).table
    assert 0.01 < table.p_value[0] < 0.5
    assert_allclose(table.p_adjusted, table.p_value, atol=0.01)


def test_correlated_errors_do_not_pass_for_correlated_tests():
    """The rows are nearly the same in all outcomes, but the test rests on effects that are not."""
    generator = np.random.default_rng(1)
    data = size_outcomes.nested(generator, (60, 2, 20), (1, 1), count=6, correlations=(0, 1))
    found = scan(data, "(1 | a)", "~ (1 | a) + (1 | b)", outcomes=data.columns[2:], draws=20_000)
    table = found.table.query("statistic > 0")
    assert len(table)
    assert_allclose(table.p_adjusted, 1 - (1 - table.p_value) ** 6, atol=0.012)


def test_too_few_levels_count_as_independent_and_say_so():
    data = size_outcomes.nested(np.random.default_rng(2), (4, 2, 2), count=6)
    found = scan(data, "(1 | a)", "~ (1 | a) + (1 | b)", outcomes=data.columns[2:], draws=4000)
    assert any("count as independent" in note for note in found.notes)
    assert np.abs(np.corrcoef(found._profile.draws.T) - np.eye(6)).max() < 0.08


def test_windows_find_the_effect_and_show_the_tables_statistics():
    data = size_outcomes.twins(np.random.default_rng(1), 300, count=10, real=3)
    genes = size_outcomes.GENES
    found = scan(data, genes, f"~ {genes} + (1 | pair)", outcomes=data.columns[2:])
    table, windows = found.table, found.windows(2, flagged_only=False)
    assert list(table.columns) == ["outcome", "estimate", "statistic", "p_value", "p_adjusted"]
    assert (found.statistic, found.p_value) == (table.statistic.max(), 1 / 200)
    assert windows["first"][windows.flagged].tolist() == ["real0", "real1", "real2"]
    assert_allclose(windows.statistic, table.statistic.rolling(2).max()[1:])
    assert (windows.p_adjusted >= table.p_value.rolling(2).min()[1:].to_numpy()).all()
    assert found.windows(11).empty
    assert "10 outcomes by rlrt" in " ".join(repr(found).split())
    assert found.plot().axes[0].get_ylabel() == "-log10 p"
