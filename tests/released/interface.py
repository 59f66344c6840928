"""A description of the public interface, from whichever version of mixtest is imported."""

import inspect
import re
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import mixtest as mt

FILES = Path(__file__).parent / "files"
SCANS = {
    "curve": "logsbp ~ sex + s(age, k=4) + s(age, by=marker, k=4) + (1 | family)",
    "kinship": "logsbp ~ sex + np.log(age) + marker + (1 | gr(person, cov=K))",
}


def study():
    """Simulated people, and their dosages."""
    both = pd.read_csv(FILES / "study.csv")
    dosages = both.set_index("person").filter(like="snp")
    return both.drop(columns=dosages.columns), dosages


def scan(name, people=None, **options):
    given, dosages = study()
    family = given.family.to_numpy()
    related = 0.5 * (family[:, None] == family) + 0.5 * np.eye(len(family))
    context = {"K": pd.DataFrame(related, given.person, given.person)}
    people = given if people is None else people
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The study is small")
        options = {"markers": dosages, "id": "person", "context": context, **options}
        return mt.scan_markers(SCANS[name], people, **options)


def results():
    """One of everything that a verb returns."""
    sleep, model = mt.datasets.load("sleepstudy"), "Reaction ~ s(Days) + (1 | Subject)"
    drop, twins = "(1 | Subject)", mt.datasets.simulate_actigraphy(rng=1)
    days = mt.datasets.activity_quantiles(twins, count=4)
    outcomes = {"outcomes": ["q1", "q2", "q3"], "draws": 99, "rng": 1}
    found = {
        "design": mt.design(model, sleep),
        "vctest": mt.vctest(model, sleep, drop=drop, method=mt.RLRT(draws=9), rng=1),
        "null_distribution": mt.null_distribution(model, sleep, drop=drop, rng=1),
        "power": mt.power("~ (1 | Subject)", sleep, drop=drop, ratio=[0.1], draws=99, rng=1),
        "scan_markers": scan("curve", rng=1),
        "simulate_actigraphy": twins.iloc[:, :12],
        "activity_quantiles": days,
        "simulate_family_study": mt.datasets.simulate_family_study(2, rng=1)[0],
    }
    for method in ("reml", "ml", "moments", "kernel"):
        found[f"fit {method}"] = mt.fit(model, sleep, method=method, rng=1)
    for method in ("profile", "elr"):
        found[f"confint {method}"] = mt.confint("Reaction ~ Days + " + drop, sleep, method=method)
    for term in ("weekend", "(1 | pair)"):
        formula = "~ weekend + (1 | pair)"
        found[f"scan_outcomes {term}"] = mt.scan_outcomes(formula, days, drop=term, **outcomes)
    shipped = [name for name in mt.datasets.names() if name != "actg193a"]
    return found | {f"load {name}": mt.datasets.load(name) for name in shipped}


def describe():
    """Signatures, attributes, columns and flags, each by a name."""
    found = {"signatures": {}, "attributes": {}, "columns": {}, "flags": {}}
    for module in (mt, mt.datasets):
        for name in module.__all__:
            item = getattr(module, name)
            if callable(item) and name not in ("MixtestError", "MixtestWarning"):
                found["signatures"][name] = _signature(item)
    for name, result in results().items():
        if isinstance(result, pd.DataFrame):
            found["columns"][name] = list(result.columns)
            continue
        found["attributes"][name] = [key for key in dir(result) if not key.startswith("_")]
        for key in found["attributes"][name]:
            value = getattr(result, key)
            if callable(value):
                found["signatures"][f"{name} .{key}"] = _signature(value)
            if key in ("curves", "random_effects", "windows"):
                value = value()
            if isinstance(value, pd.DataFrame):
                found["columns"][f"{name} .{key}"] = list(value.columns)
    for words in ([], ["scan"]):
        command = ["mixtest", *words]
        text = subprocess.check_output([sys.executable, "-m", *command, "--help"], text=True)
        found["flags"][" ".join(command)] = sorted(set(re.findall(r"(?<!\S)--[a-z-]+", text)))
    return found


def _signature(function):
    """Each parameter's name, kind and default."""
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]
