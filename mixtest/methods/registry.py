"""The table of methods, by short name."""

from mixtest.methods.base import Method
from mixtest.methods.elr.method import ELR
from mixtest.methods.gqlr.method import GQLR
from mixtest.methods.likelihood.generalized_f import GeneralizedF
from mixtest.methods.likelihood.ratios import LRT, RLRT
from mixtest.methods.score.largest import EQT, SQT
from mixtest.methods.score.projected import SST
from mixtest.methods.score.robust import Robust
from mixtest.methods.score.two_sided import Score

_CLASSES: tuple[type[Method], ...] = (
    RLRT,
    LRT,
    GeneralizedF,
    Robust,
    SQT,
    EQT,
    SST,
    Score,
    ELR,
    GQLR,
)
METHODS = {method.name: method for method in _CLASSES}
