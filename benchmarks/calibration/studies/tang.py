"""Tang's simulations: the statistic's null mean and spread, and the power."""

from functools import partial

import numpy as np

import mixtest as mt
from benchmarks.calibration.cells import POWER_SETS, Cell
from benchmarks.calibration.designs.tang import binary, gaussian
from benchmarks.calibration.studies.size_gqlr import tested

# The errors' true correlation, 0.6 exp(-gap).
TRUE_CORRELATION = {"correlation": "arma11", "rho": (0.6, float(np.exp(-1)))}
LOCAL_DEPARTURES = {"sin(t)": (0.1, 0.2, 0.3), "sin(3 pi t)": (0.05, 0.1, 0.15)}

_gaussian = partial(mt.GQLR, 0.12, reference="asymptotic")
_binary = partial(mt.GQLR, 0.1, reference="asymptotic")
_HETEROSCEDASTIC = {
    "smoothed variance": _gaussian(variance="mean"),
    "constant variance": _gaussian(),
    "exchangeable": _gaussian("exchangeable", variance="mean"),
}
_WILD = {"independence": mt.GQLR(0.12, draws=99)}
_BOTH = _WILD | {"true correlation": mt.GQLR(0.12, draws=99, **TRUE_CORRELATION)}


def _cell(name, simulate, column, family, methods):
    return Cell("tang", name, simulate, partial(tested, column, family, methods), POWER_SETS)


CELLS = [
    *(
        _cell(f"null {number} {scenario}", simulate, "statistic", "gaussian", methods)
        for number, methods in ((1, {"constant variance": _gaussian()}), (2, _HETEROSCEDASTIC))
        for scenario in ("I", "II", "III")
        for simulate in [partial(gaussian, scenario=scenario, heteroscedastic=number == 2)]
    ),
    *(
        _cell(
            f"null 3 {scenario}",
            partial(binary, scenario=scenario),
            "statistic",
            "binomial",
            methods,
        )
        for methods in [{"binary": _binary(), "binary, AR(1)": _binary("ar1_visits")}]
        for scenario in ("IV", "V", "VI")
    ),
    *(
        _cell(f"power 3 {phi}", partial(binary, phi=phi), "p_value", "binomial", methods)
        for methods in [{"independence": mt.GQLR(0.1, draws=99)}]
        for phi in (0.1, 0.2, 0.3, 0.4, 0.5)
    ),
    *(
        _cell(f"power 1 {phi}", partial(gaussian, phi=phi), "p_value", "gaussian", _WILD)
        for phi in (0.2, 0.4, 0.6, 0.8)
    ),
    *(
        _cell(f"power {departure} {phi}", simulate, "p_value", "gaussian", _BOTH)
        for departure, sizes in LOCAL_DEPARTURES.items()
        for phi in sizes
        for simulate in [partial(gaussian, departure=departure, phi=phi)]
    ),
]
