"""Do I need this random effect, or this curve? Variance-component tests from a formula."""

from mixtest import datasets
from mixtest.errors import MixtestError, MixtestWarning
from mixtest.methods.elr import ELR
from mixtest.methods.generalized_f import GeneralizedF
from mixtest.methods.gqlr import GQLR
from mixtest.methods.likelihood_ratio import LRT, RLRT
from mixtest.methods.quasi_score import EQT, SQT
from mixtest.methods.score import Score
from mixtest.methods.sst import SST
from mixtest.readers import read_table
from mixtest.verbs.confint import confint
from mixtest.verbs.design import design
from mixtest.verbs.fit import fit
from mixtest.verbs.null_distribution import null_distribution
from mixtest.verbs.power import power
from mixtest.verbs.scan_markers import scan_markers
from mixtest.verbs.scan_outcomes import scan_outcomes
from mixtest.verbs.vctest import vctest

__all__ = [
    "ELR",
    "EQT",
    "GQLR",
    "LRT",
    "RLRT",
    "SQT",
    "SST",
    "GeneralizedF",
    "MixtestError",
    "MixtestWarning",
    "Score",
    "confint",
    "datasets",
    "design",
    "fit",
    "null_distribution",
    "power",
    "read_table",
    "scan_markers",
    "scan_outcomes",
    "vctest",
]
