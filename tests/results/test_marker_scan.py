"""A marker scan's plots, its summary and the fit of one marker."""

import numpy as np
import pytest

import mixtest as mt
from tests.scans.markers.study import DROP, FORMULA, scan, study, usual, with_weights


def test_plots_show_the_tables_values(plt):
    found = usual()
    manhattan, quantiles = found.plot().axes
    heights = -np.log10(found.table.p_value)
    np.testing.assert_allclose(manhattan.lines[0].get_ydata(), heights)
    np.testing.assert_allclose(quantiles.lines[1].get_ydata(), sorted(heights, reverse=True))
    figure, effect = plt.subplots()
    assert found.plot_marker("snp1", ax=effect) is figure
    curve = found.fit("snp1").curves().query("term == @DROP")
    np.testing.assert_allclose(effect.lines[0].get_ydata(), curve.estimate)
    assert all(axes.get_xlabel() and axes.get_ylabel() for axes in (manhattan, quantiles, effect))
    assert len(found.plot(plt.subplots()[1]).axes) == 1
    assert "6 of 6 markers tested in 601 people" in repr(found)


def test_plots_of_nothing_are_refused():
    people, dosages = study()
    constant = scan(people, dosages * 0, "logsbp ~ marker")
    calls = {
        "no markers named 'rs1'": lambda: usual().plot_marker("rs1"),
        "no smooth with by=marker": lambda: constant.plot_marker("snp1"),
        "does not vary": lambda: constant.fit("snp1"),
        "No marker has a p-value": constant.plot_qq,
    }
    for message, call in calls.items():
        with pytest.raises(mt.MixtestError, match=message):
            call()


def test_a_planted_sine_is_found_and_drawn():
    people, dosages = study(30, effect=0.1)
    found = scan(people, dosages)
    assert found.table.query("p_value < 1e-4").marker.tolist() == ["snp1"]
    assert found.table.statistic[0] > found.critical_value(1e-8)
    fit = found.fit("snp1")
    direct = mt.fit(FORMULA, people.assign(marker=dosages.snp1.to_numpy()))
    assert fit.deviance == pytest.approx(direct.deviance)
    assert not any("by=marker" in note for note in (*fit.notes, *found.notes))
    curve = fit.curves().query("term == @DROP")
    assert np.corrcoef(curve.estimate, np.sin(2 * np.pi * (curve["at"] - 20) / 60))[0, 1] > 0.9


def test_a_markers_fit_and_plot_keep_the_weights(plt):
    people, dosages = study(effect=0.1)
    people, formula = with_weights(people), f"{FORMULA} + weights(w)"
    found = scan(people, dosages, formula)
    direct = mt.fit(formula, people.assign(marker=dosages.snp1.to_numpy()))
    assert found.fit("snp1").deviance == pytest.approx(direct.deviance)
    curves, drawn = direct.curves(), found.plot_marker("snp1").axes[0].lines[0].get_ydata()
    np.testing.assert_allclose(drawn, curves.estimate[curves.term == DROP], atol=1e-8)


def test_the_critical_value_is_that_of_a_common_marker_under_the_weights():
    people, dosages = study(1, frequencies=(0.4, 0.5))
    # With these, the spline's spectrum is far from that of equal weights.
    w = np.where(people.age < people.age.quantile(0.3), 1, 1e-4)
    people = people.assign(w=w, logsbp=np.random.default_rng(1).normal(size=len(w)) / np.sqrt(w))
    formula = f"logsbp ~ marker * age + s(age, k=8) + {DROP} + weights(w)"
    found = scan(people, dosages, formula, drop=DROP)
    data = people.assign(marker=dosages.snp1.to_numpy())
    method = mt.GeneralizedF(nuisance=found.nuisance)
    own = mt.null_distribution(formula, data, drop=DROP, method=method, rng=1)
    assert own.sf(found.critical_value(0.05)) == pytest.approx(0.05, abs=0.005)
    typical, spectrum = (
        found._test.laws.typical,
        found._test.statistics(found._genotypes)[0].spectra,
    )
    np.testing.assert_allclose(typical[:3] / typical[0], spectrum[0, :3] / spectrum[0, 0], rtol=0.3)
