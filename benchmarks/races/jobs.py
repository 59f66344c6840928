"""The races. Each yields ours and a peer's timing of one job, on the same data."""

import importlib
import importlib.metadata
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import mixtest as mt
from benchmarks.calibration.designs.layouts import longitudinal
from benchmarks.calibration.designs.serial import subjects
from benchmarks.races.timing import Absent, Timed, against_glmm, in_python, in_r

SLEEP = "Reaction ~ Days + (Days | Subject)"


@dataclass(frozen=True)
class Race:
    """`compared` names the answers, which must agree within the relative `tolerance`."""

    job: str
    peer: str
    ours: Timed
    theirs: Timed
    target: float | None
    compared: str
    tolerance: float


def null_draws() -> Iterator[Race]:
    generator, draws = np.random.default_rng(1), 10**6
    data = pd.DataFrame({"t": generator.random(6309), "y": generator.standard_normal(6309)})
    for knots in (5, 20, 35):
        formula = f'y ~ s(t, bs="trunc", k={knots})'

        def call(formula: str = formula) -> float:
            law = mt.null_distribution(formula, data, null="y ~ t", rng=1)
            return np.quantile(law.rvs(draws)[:200_000], 0.95)

        # RLRsim stops at the first local maximum, so its draws are slightly smaller.
        ours, theirs = in_python(call).per(draws), in_r("RLRTSim", data, knots).per(draws)
        job = f"A null draw, {knots} knots, 6,309 rows"
        yield Race(job, "RLRsim::RLRTSim", ours, theirs, 15, "95% point", 0.05)


def bootstrap() -> Iterator[Race]:
    data, draws = mt.datasets.load("sleepstudy"), 10_000
    arguments = {"drop": "(0 + Days | Subject)", "method": mt.LRT(draws=draws), "rng": 1}
    ours = in_python(lambda: mt.vctest(SLEEP, data, **arguments).statistic)
    theirs = in_r("PBmodcomp", data, 300).per(300)
    job = "A bootstrap draw, sleepstudy's correlated slope"
    yield Race(job, "pbkrtest::PBmodcomp", ours.per(draws), theirs, 300, "statistic", 1e-5)


def small_fit() -> Iterator[Race]:
    data = mt.datasets.load("sleepstudy")

    def with_tables() -> float:
        fit = mt.fit(SLEEP, data)
        assert len(fit.coefficients) and len(fit.variances)
        return fit.deviance

    yield _glmm("Fit sleepstudy", SLEEP, data, 0.4)
    job = "Fit sleepstudy, and make its two tables"
    yield Race(job, "glmm", *against_glmm(with_tables, SLEEP, data), None, "deviance", 1e-7)


def _glmm(job: str, formula: str, data: pd.DataFrame, target: float | None) -> Race:
    sides = against_glmm(lambda: mt.fit(formula, data).deviance, formula, data)
    return Race(job, "glmm", *sides, target, "deviance", 1e-7)


def slopes() -> Iterator[Race]:
    data = longitudinal(np.random.default_rng(1), 10_000, (10, 10), intercept=1, slope=1)
    formula, job = "y ~ t + (1 + t | id)", "Fit a random slope, 100,000 rows"
    ours = in_python(lambda: mt.fit(formula, data).deviance)
    yield Race(job, "lme4", ours, in_r("lmer", data, formula), 20, "deviance", 1e-7)
    yield _glmm(job, formula, data, 2.5)
    yield _glmm(f"{job}, with ids as text", formula, data.astype({"id": str}), None)
    for name, module, target in (
        ("mixedlm-rs", "mixedlm_rs", 1.5),
        ("statsmodels", "statsmodels.formula.api", None),
    ):
        try:
            model = importlib.import_module(module).mixedlm
        except ImportError:
            raise Absent("pip install mixedlm-rs statsmodels") from None
        theirs = in_python(
            lambda model=model: (
                -2 * model("y ~ t", data, groups=data.id, re_formula="~t").fit().llf
            ),
            importlib.metadata.version(name),
        )
        yield Race(job, name, ours, theirs, target, "deviance", 1e-7)


def crossed() -> Iterator[Race]:
    data, formula = insteval(), "y ~ service + (1 | s) + (1 | d) + (1 | dept)"
    ours = in_python(lambda: mt.fit(formula, data).deviance)
    yield Race("Fit InstEval", "lme4", ours, in_r("lmer", data, formula), 3, "deviance", 1e-7)
    yield _glmm("Fit InstEval", formula, data, 2)


def varying_coefficients() -> Iterator[Race]:
    data = mt.datasets.load("macs")
    mean = "cd4 ~ s(time) + s(time, by=smoke) + s(time, by=age) + s(time, by=precd4)"
    ours = in_python(lambda: mt.fit(f"{mean} + (1 + time | id)", data).variances.estimate.iloc[-1])
    job = "Fit MACS, four varying coefficients and a random slope"
    # The bases differ, so the fits are close but not equal.
    yield Race(job, "gamm4", ours, in_r("gamm4", data, mean), 30, "residual variance", 0.01)


def twins() -> Iterator[Race]:
    data = mt.datasets.load("twinbmi")
    formula = "bmi ~ age + gender + additive(tvparnr, zyg) + (1 | tvparnr)"
    ours = in_python(lambda: mt.fit(formula, data, method="ml").deviance)
    yield Race(
        "ACE fit of twinbmi", "mets::twinlm", ours, in_r("twinlm", data), 10, "deviance", 1e-7
    )


def equal_curves() -> Iterator[Race]:
    if "MIXTEST_DATA" not in os.environ:
        raise Absent("set MIXTEST_DATA to a folder with ACTG 193A's cd4.dta")
    data = mt.datasets.load("actg193a")
    data = data[data.duplicated("id", keep=False)]
    formula = "logcd4 ~ age + sex + s(week) + s(week, by=treatment) + (1 | id)"
    arguments = {"drop": "s(week, by=treatment)", "method": mt.GQLR(draws=9999), "rng": 1}
    seconds = in_python(lambda: mt.vctest(formula, data, **arguments).p_value).seconds
    # The peer has no such test, so the check is that both read the model alike.
    age = mt.fit(formula, data).coefficients.set_index("term").estimate[["age"]].to_numpy()
    job = "GQLR on ACTG 193A, 9,999 replicates"
    yield Race(
        job,
        "one mgcv::gamm fit",
        Timed(seconds, age),
        in_r("gamm", data),
        4,
        "REML age effect",
        0.02,
    )


def markers() -> Iterator[Race]:
    count, checked = 10_000, 20
    people, dosages = mt.datasets.simulate_family_study(count, rng=1)
    formula = "logsbp ~ sex + bmi + s(age) + s(age, by=marker) + (1 | family)"
    scan = {"markers": dosages, "id": "person", "rng": 1}
    seconds = in_python(lambda: mt.scan_markers(formula, people, **scan).inflation).seconds
    # lmer refits only a straight-line interaction, so that is what the answers compare.
    few = dosages.iloc[:, 1 : checked + 1].set_axis([f"m{j}" for j in range(checked)], axis=1)
    straight = "logsbp ~ sex + bmi + age + marker + marker:age + (1 | family)"
    theirs = in_r("lmer_per_marker", people.join(few, on="person")).per(checked)
    ours = [
        mt.vctest(
            straight, people.join(few[name].rename("marker"), on="person"), drop="marker:age", rng=1
        ).statistic[0]
        for name in few
    ]
    answers = Timed(seconds / count, np.array(ours))
    yield Race(
        "A marker of a scan, 6,309 people",
        "lme4::lmer",
        answers,
        theirs,
        300,
        "straight-line F",
        0.01,
    )


def serial() -> Iterator[Race]:
    data = mt.datasets.load("macs")
    formula = "cd4 ~ time + I(time^2) + precd4 + (time | id) + ar1(time | id, nugget=True)"
    ours = in_python(lambda: mt.fit(formula, data).deviance)
    job = "Fit MACS, a random slope and ar1 with a nugget"
    yield Race(job, "nlme::lme", ours, in_r("corExp", data), 20, "deviance", 1e-7)
    for planned, schedule in ((True, "planned"), (False, "irregular")):
        truth = {"correlation": 0.5, "intercept": 1, "slope": 0.2}
        data = subjects(np.random.default_rng(1), 1000, visits=10, planned=planned, **truth)
        ours = in_python(lambda d=data: mt.fit("y ~ t + (t | id) + ar1(t | id)", d).deviance)
        theirs = in_r("corAR1" if planned else "corCAR1", data)
        job = f"Fit a random slope and ar1, 1,000 subjects, 10 {schedule} visits"
        yield Race(job, "nlme::lme", ours, theirs, 15, "deviance", 1e-7)


def checked_tables() -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Default tables whose checks are timed: a name, a formula and the data."""
    macs = mt.datasets.load("macs")
    yield "sleepstudy", SLEEP, mt.datasets.load("sleepstudy")
    yield "MACS, a slope", "cd4 ~ time + (1 + time | id)", macs
    yield (
        "MACS, two smooths and a slope",
        "cd4 ~ s(time) + s(time, by=smoke) + (1 + time | id)",
        macs,
    )
    truths = {"a slope": {"slope": 0.3}, "fanning": {"spread": 0.22}, "AR(1)": {"correlation": 0.3}}
    for count, planned in product((200, 20_000), (True, False)):
        for name, truth in truths.items():
            data = subjects(np.random.default_rng(1), count, planned=planned, intercept=1, **truth)
            visits = "planned" if planned else "irregular"
            yield f"{count:,} subjects, {visits}, {name}", "y ~ t + (1 + t | id)", data


def unstructured() -> Iterator[Race]:
    truth = {"correlation": 0.5, "intercept": 1, "slope": 0.2, "dropout": 0.05}
    data = subjects(np.random.default_rng(1), 1000, visits=10, **truth)
    ours = in_python(lambda: mt.fit("y ~ arm * C(visit) + unstructured(visit | id)", data).deviance)
    job = "Fit an MMRM, 1,000 subjects, 10 visits with dropout"
    yield Race(job, "mmrm", ours, in_r("mmrm", data), 30, "deviance", 1e-7)


def insteval() -> pd.DataFrame:
    """lme4's data on evaluations of lectures, which mixtest does not ship."""
    file = Path(os.environ.get("MIXTEST_DATA", "."), "insteval.csv")
    if not file.is_file():
        raise Absent("write lme4's InstEval as insteval.csv in the folder that MIXTEST_DATA names")
    return pd.read_csv(file)


JOBS: dict[str, Callable[[], Iterator[Race]]] = {
    job.__name__: job
    for job in (
        null_draws,
        bootstrap,
        small_fit,
        slopes,
        crossed,
        varying_coefficients,
        twins,
        equal_curves,
        markers,
        serial,
        unstructured,
    )
}
