"""ACTG 193A, which may not be shipped: find or download its file, and tidy it."""

import hashlib
import os
from pathlib import Path

import pandas as pd

from mixtest.errors import MixtestError

FILE = "cd4.dta"
URL = (
    "https://raw.githubusercontent.com/lbraglia/ala2e/"
    "b45386645e3a29862e947d9990e7aa825d060083/rawdata/dta/cd4.dta"
)
SHA256 = "e9fda9377f2879594b3f73dbbb631e84482fc1df953b22f914ebd09dfff99399"


def read_actg() -> pd.DataFrame:
    """The trial's visits, from a file with the published hash."""
    # Through text, so that a stored single-precision 36.4271 does not become 36.42710113.
    stored = pd.read_stata(_locate()).apply(lambda column: column.to_numpy().astype(str))
    visits = stored.astype(float).rename(columns={"group": "treatment"})
    visits["sex"] = visits["sex"].map({0: "F", 1: "M"})
    visits = visits.astype({"id": "int64", "treatment": "int64"})
    return visits[["id", "treatment", "age", "sex", "week", "logcd4"]].reset_index(drop=True)


def _locate() -> Path:
    folder = os.environ.get("MIXTEST_DATA")
    if folder and (own := Path(folder).expanduser() / FILE).is_file():
        if hashlib.sha256(own.read_bytes()).hexdigest() != SHA256:
            raise MixtestError(
                f"{own} is not the published ACTG 193A file: its SHA-256 should be {SHA256}. "
                f"Replace it with {URL}"
            )
        return own

    import pooch

    cache = pooch.os_cache("mixtest")
    try:
        return Path(pooch.retrieve(URL, f"sha256:{SHA256}", fname=FILE, path=cache))
    except (OSError, ValueError) as error:
        cause = (
            "what arrived has the wrong hash"
            if "hash of downloaded file" in str(error)
            else type(error).__name__
        )
        raise MixtestError(
            f"ACTG 193A does not come with mixtest, and its download failed ({cause}). Get {URL} "
            f"and put it in {cache}, or in a folder that the variable MIXTEST_DATA names."
        ) from error
