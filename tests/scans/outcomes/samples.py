"""Outcomes of simulated twins, and the call that scans them."""

import mixtest as mt
from tests.methods.elr.dense import GENES, MODEL

OUTCOMES = [f"y{at}" for at in range(6)]


def scan(data, drop=GENES, formula=MODEL, **options):
    options = {"outcomes": OUTCOMES, "draws": 199, "rng": 1} | options
    return mt.scan_outcomes(formula, data, drop=drop, **options)
