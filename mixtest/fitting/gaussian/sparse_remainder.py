"""The mixed-model equations where the dense columns are many, and few of them meet."""

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.solution import Equations


class SparseSolution(Equations):
    """K is factored sparsely, which gives coefficients and residuals, but no likelihood."""

    def inverse_trace(self, count: int) -> np.ndarray:
        units = np.eye(self.model.width, count)
        return np.array([np.trace(factors.solve(units)) for factors in self._factors])

    def _solved(self, right: np.ndarray) -> np.ndarray:
        from scipy.sparse.linalg import splu

        model, self._factors = self.model, []
        penalty = sparse.diags_array(1.0 * (np.arange(model.width) < model.random_width))
        for problem, entries in enumerate(flatten(self.precisions, ()).T):
            weighted = model.between.T @ model.blocks.matrix(entries) @ model.between + model.within
            root = self._root(problem)
            system = sparse.csc_matrix(root.T @ weighted @ root + penalty)
            # The other orderings take quadratic time over the full rows that X brings.
            self._factors.append(splu(system, "COLAMD", 0, options={"SymmetricMode": True}))
        parts = zip(self._factors, np.split(right[:, 0], len(self._factors)), strict=True)
        return np.vstack([factors.solve(part.T).T for factors, part in parts])[:, None]

    def _root(self, problem: int) -> sparse.sparray:
        """F, whose block for a term is the root of its ratios for each level."""
        mixers = {columns.start: mixer[problem] for columns, mixer in self.root.mixers}
        scales, model = self.root.diagonal[problem], self.model
        blocks = [
            sparse.kron(
                mixers.get(term.start, [[scales[term.start]]]), sparse.eye_array(term.count)
            )
            for term in model.terms
        ]
        return sparse.block_diag([*blocks, np.eye(model.rank)], "csr")
