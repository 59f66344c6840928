"""The mixed-model equations where the dense columns are many, and few of them meet."""

import numpy as np
from scipy import sparse

from mixtest.fitting.gaussian.blocks.covariances import flatten
from mixtest.fitting.gaussian.reduced import Reduced, Responses
from mixtest.fitting.gaussian.solution import Equations
from mixtest.fitting.sparsity import as_dense


class Parted:
    """A model's columns as the `thin` ones of its groupings, and the `full` ones of its mean."""

    def __init__(self, model: Reduced, full: np.ndarray) -> None:
        self.model, self.full, self.thin = model, full, np.delete(np.arange(model.width), full)
        between, within, thin = model.between, model.within, self.thin
        self.between = between[:, thin], as_dense(between[:, full])
        self.within = within[thin][:, thin], as_dense(within[:, full])


class SparseSolution(Equations):
    """K's thin part is factored sparsely and eliminated, which gives no likelihood."""

    def __init__(self, parts: Parted, ratios: np.ndarray, responses: Responses) -> None:
        self.parts = parts
        super().__init__(parts.model, ratios, responses)

    def inverse_trace(self, count: int) -> np.ndarray:
        return np.array([np.trace(inverse[:count, :count]) for inverse in self._inverses])

    def _solved(self, right: np.ndarray) -> np.ndarray:
        from scipy.sparse.linalg import splu

        thin, full, self._inverses = self.parts.thin, self.parts.full, []
        entries, found = flatten(self.precisions, ()).T, right[:, 0].copy()
        for problem, rows in enumerate(np.split(found, len(entries))):
            corner, edge, rest = self._system(problem, self.model.blocks.matrix(entries[problem]))
            factors = splu(corner, "COLAMD", 0, options={"SymmetricMode": True})
            eliminated = factors.solve(edge)
            self._inverses.append(np.linalg.inv(rest - edge.T @ eliminated))
            rows[:, full] = (rows[:, full] - rows[:, thin] @ eliminated) @ self._inverses[-1]
            rows[:, thin] = factors.solve(rows[:, thin].T).T - rows[:, full] @ eliminated.T
        return found[:, None]

    def _system(self, problem: int, precision: sparse.csr_array) -> tuple[np.ndarray, ...]:
        """K's parts: thin by thin, thin by full, and full by full."""
        parts, model = self.parts, self.model
        (thin, full), (inner, outer) = parts.between, parts.within
        mixers = {columns.start: mixer[problem] for columns, mixer in self.root.mixers}
        scales = self.root.diagonal[problem]
        terms = [term for term in model.terms if term.start not in parts.full]
        roots = [mixers.get(term.start, [[scales[term.start]]]) for term in terms]
        levels = [sparse.eye_array(term.count) for term in terms]
        root = sparse.block_diag(list(map(sparse.kron, roots, levels)), "csr")
        scales, weighted = scales[parts.full], precision @ full
        corner = root.T @ (thin.T @ precision @ thin + inner) @ root
        corner += sparse.eye_array(len(parts.thin))
        edge = root.T @ (thin.T @ weighted + outer[parts.thin]) * scales
        rest = (full.T @ weighted + outer[parts.full]) * np.outer(scales, scales)
        return sparse.csc_matrix(corner), edge, rest + np.diag(parts.full < model.random_width)
