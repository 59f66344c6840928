"""What `design` returns."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Matrices:
    """The matrices of y = X b + Z u + e, indexed like the complete rows of the data.

    Attributes:
        response: y, or None for a formula without a left side.
        fixed: X, with each smooth's unpenalised polynomial.
        smooth: For each smooth's label, its penalised columns, whose u have one variance.
        random: For each random term's label, its columns of Z, named `effect[level]`.
        errors: For each error term's label, what it takes from the rows: the `weight`; a spread's
            columns; or a correlation's `group` and its `time` or `visit`.
    """

    response: pd.Series | pd.DataFrame | None
    fixed: pd.DataFrame
    smooth: dict[str, pd.DataFrame]
    random: dict[str, pd.DataFrame]
    errors: dict[str, pd.DataFrame] = field(default_factory=dict)

    def __repr__(self) -> str:
        parts = {"fixed": self.fixed}
        parts |= {f"smooth[{label!r}]": matrix for label, matrix in self.smooth.items()}
        parts |= {f"random[{label!r}]": matrix for label, matrix in self.random.items()}
        parts |= {f"errors[{label!r}]": matrix for label, matrix in self.errors.items()}
        lines = [
            f"  .{name}: {one.shape[1]} column{'s' * (one.shape[1] != 1)}"
            for name, one in parts.items()
        ]
        return "\n".join([f"Matrices of {len(self.fixed)} rows", *lines])
