"""What a known covariance says of the fitted levels, and of others."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mixtest.matrices.data.rows import Rows
from mixtest.matrices.data.values import Labels


@dataclass(frozen=True, eq=False)
class Kin:
    """Unmeasured levels' covariances with the fitted ones, and their own variances.

    A level of which nothing is known has no covariances, and a variance of NaN.
    """

    covariances: sparse.csr_array
    variances: np.ndarray


@dataclass(frozen=True, eq=False)
class Relation(ABC):
    """The fitted levels have the covariance `root @ root.T`.

    The root's columns are orthogonal wherever an unmeasured level may be related to them.
    """

    root: sparse.csr_array

    @abstractmethod
    def kin(self, rows: Rows, groups: Labels, unseen: np.ndarray) -> Kin:
        """For those levels of the `groups` of new rows that have the places `unseen`."""
