"""The scan over windows against a loop, and its level."""

import numpy as np

from mixtest.scans.outcomes.windows import scan_windows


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
