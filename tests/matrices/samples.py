"""A simulated table with columns that make models degenerate."""

import numpy as np

from tests.dense import simulated

DATA = simulated(groups=15).assign(row=lambda d: range(len(d)), one=1.0, few=lambda d: d.t.round())
DATA["twin"] = "x" + DATA.id.astype(str)
DATA["wild"] = np.where(DATA.row == 3, np.inf, DATA.x)
