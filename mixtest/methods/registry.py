"""The table of methods, by short name."""

from mixtest.methods.base import Method
from mixtest.methods.elr import ELR
from mixtest.methods.generalized_f import GeneralizedF
from mixtest.methods.gqlr import GQLR
from mixtest.methods.likelihood_ratio import LRT, RLRT
from mixtest.methods.quasi_score import EQT, SQT
from mixtest.methods.score import Score
from mixtest.methods.sst import SST

_CLASSES: tuple[type[Method], ...] = (RLRT, LRT, GeneralizedF, SQT, EQT, SST, Score, ELR, GQLR)
METHODS = {method.name: method for method in _CLASSES}
