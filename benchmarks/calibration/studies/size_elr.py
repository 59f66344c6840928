"""The size of the empirical likelihood tests, and the family-wise error of the scan."""

from functools import partial

import mixtest as mt
from benchmarks.calibration.cells import Cell
from benchmarks.calibration.designs.zhang import GENES, MODEL, OUTCOMES, clusters, twins

_FORMS = {"elr": mt.ELR(), "elr ratio": mt.ELR(form="ratio")}
TWIN_METHODS = _FORMS | {"rlrt mixture": mt.RLRT(reference="mixture")}


def p_values(formula, drop, methods, data, generator):
    table = mt.vctest(formula, data, drop=drop, method=list(methods.values()), rng=generator)
    return dict(zip(methods, table.p_value, strict=True))


def _scan(multipliers, data, generator):
    """The smallest p-values over outcomes and windows; 0 if the paper's threshold flags any."""
    options = {"outcomes": OUTCOMES, "drop": GENES, "draws": 499, "rng": generator}
    scan = mt.scan_outcomes(MODEL, data, **options)
    windows = scan.windows(threshold="paper", flagged_only=False)
    found = {
        "scan global": scan.p_value,
        "scan windows": windows.p_adjusted.min(),
        "scan windows, paper's threshold": float(not windows.flagged.any()),
    }
    if multipliers:
        normal = mt.scan_outcomes(MODEL, data, multipliers="normal", **options)
        found["scan global, normal multipliers"] = normal.p_value
    return found


def _coefficient_scan(data, generator):
    scan = mt.scan_outcomes(MODEL, data, outcomes=OUTCOMES[:8], drop="x1", draws=499, rng=generator)
    windows = scan.windows(flagged_only=False)
    return {"scan global": scan.p_value, "scan windows": windows.p_adjusted.min()}


def _cell(name, simulate, formula, drop, methods=None):
    measure = partial(p_values, formula, drop, methods or {"elr": "elr"})
    return Cell("size_elr", name, simulate, measure)


_KINDS = ("normal", "t3")
CELLS = [
    *(
        _cell(
            f"genes, 100 pairs, {kind}",
            partial(twins, kind=kind),
            f"q49 {MODEL}",
            GENES,
            TWIN_METHODS,
        )
        for kind in _KINDS
    ),
    _cell(
        "genes beside shared environment, 100 pairs, normal",
        partial(twins, shared=0.15),
        f"q49 {MODEL} + (1 | pair)",
        GENES,
        {"elr": "elr", "elr dropping negatives": mt.ELR(negative="drop")},
    ),
    *(
        _cell(
            f"intercept, 100 clusters, {kind}",
            partial(clusters, kind=kind),
            "y ~ t + (1 | id)",
            "(1 | id)",
            _FORMS,
        )
        for kind in _KINDS
    ),
    *(
        _cell(
            f"slope, 100 clusters, {kind}",
            partial(clusters, kind=kind, intercept=1),
            "y ~ t + (1 + t | id)",
            "(0 + t | id)",
            _FORMS,
        )
        for kind in _KINDS
    ),
    *(
        _cell(f"coefficient, 100 pairs, {kind}", partial(twins, kind=kind), f"q49 {MODEL}", "x1")
        for kind in _KINDS
    ),
    *(
        _cell(
            f"{tested}, {count} clusters, normal",
            partial(clusters, count=count, intercept=1),
            f"y ~ {term} + (1 | id)",
            term,
        )
        for tested, term, count in [
            ("coefficient", "t", 20),
            ("smooth of 5 columns", "s(t, k=2)", 50),
            ("smooth of 5 columns", "s(t, k=2)", 200),
            ("smooth of 13 columns", "s(t, k=10)", 100),
        ]
    ),
    *(
        Cell(
            "size_elr",
            f"scan of genes, correlation {correlation}, {kind}",
            partial(twins, kind=kind, correlation=correlation),
            partial(_scan, kind == "normal"),
        )
        for kind in ("t3", "normal")
        for correlation in (0, 0.9, 0.99)
    ),
    Cell(
        "size_elr",
        "scan of a coefficient, 8 outcomes, t3",
        partial(twins, kind="t3"),
        _coefficient_scan,
    ),
]
