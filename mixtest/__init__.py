"""Do I need this random effect, or this curve? Variance-component tests from a formula."""

from mixtest import datasets
from mixtest.errors import MixtestError, MixtestWarning
from mixtest.methods.elr.method import ELR
from mixtest.methods.gqlr.method import GQLR
from mixtest.methods.likelihood.generalized_f import GeneralizedF
from mixtest.methods.likelihood.ratios import LRT, RLRT
from mixtest.methods.score.largest import EQT, SQT
from mixtest.methods.score.projected import SST
from mixtest.methods.score.robust import Robust
from mixtest.methods.score.two_sided import Score
from mixtest.readers import read_table
from mixtest.verbs.confint import confint
from mixtest.verbs.design import design
from mixtest.verbs.fit import fit
from mixtest.verbs.null_distribution import null_distribution
from mixtest.verbs.power import power
from mixtest.verbs.sample_size import sample_size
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
    "Robust",
    "Score",
    "confint",
    "datasets",
    "design",
    "fit",
    "null_distribution",
    "power",
    "read_table",
    "sample_size",
    "scan_markers",
    "scan_outcomes",
    "vctest",
]
