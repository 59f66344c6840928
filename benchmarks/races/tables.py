"""The tables of a fit: races against R, and their cost beside the fit's on many rows."""

import time
from collections.abc import Iterator

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.designs.layouts import longitudinal
from benchmarks.calibration.designs.serial import subjects
from benchmarks.races.jobs import Race
from benchmarks.races.timing import in_python, in_r

ROWS = 10**6


def kenward_roger() -> Iterator[Race]:
    data, formula = mt.datasets.load("macs"), "cd4 ~ time * factor(smoke) + precd4 + (time | id)"
    for rule, name, target in (
        ("kenward_roger", "Kenward-Roger", 15),
        ("satterthwaite", "Satterthwaite", None),
    ):
        ours = in_python(lambda rule=rule: mt.fit(formula, data).tidy(rule).df)
        theirs = in_r("lmerTest", data, f"{name};{formula}")
        job = f"Fit MACS, and its {name} table"
        yield Race(job, "lmerTest", ours, theirs, target, "degrees of freedom", 1e-4)


def planning() -> Iterator[Race]:
    """R's side is the loop that simr runs: simulate, refit, and test with Satterthwaite's t."""
    data, formula = mt.datasets.load("sleepstudy"), "Reaction ~ Days + (Days | Subject)"
    truth = {"drop": "Days", "coefficients": {"Days": 4}, "rng": 1}
    ours = in_python(lambda: mt.power(formula, data, draws=1000, **truth).power)
    theirs = in_r("power_loop", data, 1000)
    job = "Power for sleepstudy's slope, 1,000 simulated studies"
    yield Race(job, "lmerTest", ours, theirs, None, "power", 0.1)

    def search() -> float:
        table = mt.sample_size(formula, data, units="Subject", target=0.99, **truth)
        return float(np.interp(18, table.units, table.power))

    job = "A whole sample-size curve, against that one power"
    yield Race(job, "lmerTest", in_python(search), theirs, None, "power at 18 subjects", 0.1)


def _large_models(count: int) -> Iterator[tuple[str, pd.DataFrame]]:
    generator, truth = np.random.default_rng(1), {"correlation": 0.5, "intercept": 1, "visits": 10}
    data = longitudinal(generator, count // 10, (10, 10), 1, 0.5)
    yield "y ~ arm * t + (1 + t | id)", data
    yield "y ~ arm + s(t) + (1 + t | id)", data
    data = data.assign(rater=generator.integers(0, 200, count))
    yield "y ~ arm * t + (1 | id) + (1 | rater)", data.assign(y=data.y + np.sin(data.rater))
    for planned in (True, False):
        data = subjects(generator, count // 10, slope=0.2, planned=planned, **truth)
        time = "visit" if planned else "t"
        yield f"y ~ arm * {time} + (1 + {time} | id) + ar1({time} | id)", data
    data = subjects(generator, count // 1000, intercept=1, visits=1000)
    yield "y ~ arm * t + exchangeable(id)", data
    data = subjects(generator, count // 8, dropout=0.05, **truth)
    yield "y ~ arm * C(visit) + unstructured(visit | id)", data


def costs(count: int = ROWS) -> Iterator[tuple[str, int, float, float, float]]:
    """A formula, its rows, and the seconds of the fit and of both tables under each rule."""
    for formula, data in _large_models(count):
        began = time.process_time()
        fit = mt.fit(formula, data)
        marks = [began, time.process_time()]
        for rule in ("satterthwaite", "kenward_roger"):
            fit.tidy(rule), fit.anova(rule)
            marks.append(time.process_time())
        yield formula, len(data), *np.diff(marks)


JOBS = {"kenward_roger": kenward_roger, "planning": planning}
