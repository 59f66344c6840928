"""Zhang et al.'s simulations of power, and the coverage of the intervals."""

from functools import partial

import numpy as np

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, SIZE_SETS, Cell
from benchmarks.calibration.designs import zhang as design
from benchmarks.calibration.designs.zhang import GENES, MODEL, OUTCOMES, twins
from benchmarks.calibration.studies.size_elr import TWIN_METHODS, p_values

KINDS = ("normal", "t3")
SIGNALS = (0, 0.02, 0.04, 0.06, 0.08, 0.1)
_PAPERS = {"negative": "drop", "multipliers": "normal"}
_AT = OUTCOMES.index("q49")
_PLANTED = np.isin(OUTCOMES, ["q47", "q49", "q51", "q53"])


def _profiles(kind, constant, generator, shared=0.0):
    """The outcomes of the paper's scans, which share their random numbers."""
    genetic, daily = constant * design.GENETIC, 0.08 * design.DAILY
    return twins(generator, kind, genetic=genetic, shared=shared, daily=daily, correlation=1)


def _global(data, generator):
    """Ours, without and with a shared environment in the model; and the paper's whole procedure."""
    options = {"outcomes": OUTCOMES, "drop": GENES, "draws": 199, "rng": generator}
    shared = f"{MODEL} + (1 | pair)"
    return {
        "ours, without C": mt.scan_outcomes(MODEL, data, **options).p_value,
        "ours": mt.scan_outcomes(shared, data, **options).p_value,
        "paper's": mt.scan_outcomes(shared, data, **options, **_PAPERS).p_value,
    }


def _windows(data, generator):
    """0 if any window with a planted outcome is flagged, and the same for the other windows."""
    scan = mt.scan_outcomes(MODEL, data, outcomes=OUTCOMES, drop=GENES, draws=999, rng=generator)
    found = {}
    for threshold in ("calibrated", "paper"):
        flagged = scan.windows(threshold=threshold)
        touching = (flagged["last"] >= "q47") & (flagged["first"] <= "q53")
        found[f"{threshold}, with signal"] = float(not touching.any())
        found[f"{threshold}, without signal"] = float(touching.all())
    return found


def _coverage(data, generator):
    table = mt.confint(f"q49 {MODEL}", data, method="elr").set_index("term")
    genetic = 0.1 * design.GENETIC[_AT]
    truths = {
        "coefficient": ("x1", 0),
        "genetic variance": (GENES, genetic),
        "heritability": (
            f"heritability of {GENES}",
            genetic / (genetic + 0.1 * design.PERSONAL[_AT] + 0.3),
        ),
    }
    return {
        name: float(table.lower[term] <= truth <= table.upper[term])
        for name, (term, truth) in truths.items()
    }


def _cells(kind):
    local = partial(twins, kind=kind, genetic=0.1 * design.GENETIC)
    yield Cell(
        "zhang",
        f"power, {kind}",
        local,
        partial(p_values, f"q49 {MODEL}", GENES, TWIN_METHODS),
        POWER_SETS,
    )
    yield Cell("zhang", f"coverage, {kind}", local, _coverage)
    shared = partial(_profiles, kind, 0, shared=0.15)
    yield Cell("zhang", f"shared, {kind}", shared, _global)
    for signal in SIGNALS:
        simulate = partial(_profiles, kind, signal * (np.arange(len(OUTCOMES)) == _AT))
        count = POWER_SETS if signal else SIZE_SETS
        yield Cell("zhang", f"global, {kind}, {signal}", simulate, _global, count)
    yield Cell("zhang", f"windows, {kind}", partial(_profiles, kind, 0.08 * _PLANTED), _windows)


CELLS = [cell for kind in KINDS for cell in _cells(kind)]
