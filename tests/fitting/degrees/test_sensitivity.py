"""Both rules against their definitions, written with matrices of rows by rows."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import mixtest as mt
from tests import dense
from tests.fitting.errors import dense as errors

DATA = errors.visits(subjects=16)
K = dense.kinship(16)
INTERIOR = [
    "y ~ arm + t",
    "y ~ arm * t + (x | id)",
    "y ~ arm + x + (1 | id) + (1 | rater) + (1 | school)",
    "y ~ arm + s(t, k=4) + (1 | id) + weights(w)",
    "y ~ arm + s(x, k=4) + t + (t || id)",
    "y ~ arm + t + (1 | gr(id, cov=K))",
    "y ~ arm + t + ar1(t | id)",
    "y ~ arm + s(t, k=4) + (1 | id) + (1 | rater) + ar1(visit | id) + spread(x)",
    "y ~ arm + x + arma(visit | id, p=1, q=1)",
    "y ~ arm + x + exchangeable(id) + spread(arm)",
]
SINGULAR = ["y ~ arm + t + (t | id) + (x | rater)"]


class Literal:
    """The covariance as a function of the reported parameters, differentiated numerically."""

    def __init__(self, fit):
        self.design, estimates = fit._design, fit._estimates
        self.fixed, self.smooths = self.design.fixed.matrix, len(self.design.smooths)
        pairs = zip(self.design.components, estimates.covariances, strict=True)
        own = [matrix[cell] for part, matrix in pairs for cell in part.parameters]
        self.point = np.r_[own, fit.errors.estimate, estimates.residual_variance]
        self.steps = 1e-4 * np.diag(np.where(self.point == 0, 1, np.abs(self.point)))

    def parts(self, point):
        """The rows' covariance, and each smooth's covariance with them."""
        values, matrices = list(point), []
        for part in self.design.components:
            matrices.append(np.zeros((part.size, part.size)))
            for i, j in part.parameters:
                matrices[-1][i, j] = matrices[-1][j, i] = values.pop(0)
        total = values[-1] * errors.error_matrix(self.design.errors, self.design.n_obs, values[:-1])
        total = total + sum(map(dense.term_covariance, self.design.components, matrices))
        return total, list(zip(self.design.components[: self.smooths], matrices, strict=False))

    def predictor(self, point):
        """The weights on y of the coefficients and the smooths' effects, and their errors."""
        total, smooths = self.parts(point)
        rank, weighted = self.fixed.shape[1], np.linalg.solve(total, self.fixed)
        with_rows = np.vstack([0 * self.fixed.T, *(part.values.T * g for part, g in smooths)])
        weights = with_rows @ dense.residual_former(self.fixed, total)
        weights[:rank] = np.linalg.solve(self.fixed.T @ weighted, weighted.T)
        own = block_diag(np.zeros((rank, rank)), *(g * np.eye(part.width) for part, g in smooths))
        cross = weights @ with_rows.T
        return weights, weights @ total @ weights.T - cross - cross.T + own

    def slopes(self, function):
        return np.array(
            [(function(self.point + h) - function(self.point - h)) / 2 for h in self.steps]
        )

    def expected(self):
        former = dense.residual_former(self.fixed, self.parts(self.point)[0])
        moved = former @ self.slopes(lambda point: self.parts(point)[0])
        return np.linalg.inv(np.einsum("aij,bji->ab", moved, moved) / 2)

    def observed(self):
        def gradient(point):
            total = self.parts(point)[0]
            former = dense.residual_former(self.fixed, total)
            residuals = former @ self.design.response
            moved = [(self.parts(point + h)[0] - self.parts(point - h)[0]) / 2 for h in self.steps]
            return np.array([(former * one).sum() - residuals @ one @ residuals for one in moved])

        free, found = np.ix_(*[self.point != 0] * 2), np.zeros(self.steps.shape)
        found[free] = 2 * np.linalg.inv(self.slopes(gradient)[free])
        return found

    def degrees(self, uncertainty):
        slopes = self.slopes(lambda point: self.predictor(point)[1].diagonal())
        variances = self.predictor(self.point)[1].diagonal()
        with np.errstate(invalid="ignore"):
            return 2 * variances**2 / np.einsum("ai,ab,bi->i", slopes, uncertainty, slopes)

    def adjusted(self):
        moved = self.slopes(lambda point: self.predictor(point)[0])
        total = self.parts(self.point)[0]
        excess = np.einsum("ab,ain,bjn->ij", self.expected(), moved @ total, moved)
        return self.predictor(self.point)[1] + 2 * excess


@pytest.mark.parametrize("formula", INTERIOR + SINGULAR)
def test_kenward_and_rogers_covariance_and_degrees(formula):
    fit = mt.fit(formula, DATA)
    literal, law = Literal(fit), fit._law("kenward_roger")
    expected, count = literal.adjusted(), len(fit.coefficients)
    scale = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    assert (np.abs(law.joint(np.eye(len(expected))) - expected) <= 1e-4 * scale).all()
    degrees = literal.degrees(literal.expected())[:count]
    np.testing.assert_allclose(fit.tidy("kenward_roger").df, degrees, rtol=1e-4)


@pytest.mark.parametrize("formula", INTERIOR)
def test_satterthwaites_degrees(formula):
    fit = mt.fit(formula, DATA)
    literal, table = Literal(fit), fit.tidy()
    np.testing.assert_allclose(table.df, literal.degrees(literal.observed())[: len(table)], 1e-3)
    np.testing.assert_allclose(table.std_error, fit.coefficients.std_error, rtol=1e-8)


def test_a_variance_at_zero_is_known_to_satterthwaite_alone():
    data = dense.one_way(6, 5, statistic=0.5)
    fit = mt.fit("y ~ (1 | g)", data)
    assert fit.tidy().df[0] == pytest.approx(29)
    assert "estimated at 0, as known" in " ".join(str(fit).split())
    assert fit.tidy("kenward_roger").df[0] == pytest.approx(5)


@pytest.mark.parametrize("terms", ["(1 | id) + ar1(t | id)", "spread(x)", "(1 | id)"])
def test_a_model_without_a_mean_prints_and_has_empty_tables(terms):
    fit = mt.fit(f"y ~ 0 + {terms}", DATA)
    assert "Fixed effects" not in str(fit)
    assert fit.tidy("kenward_roger").empty
    assert fit.anova().empty


def test_long_exchangeable_groups_keep_their_classical_degrees():
    data = dense.one_way(5, 4000, statistic=400)
    assert mt.fit("y ~ exchangeable(g)", data).tidy("kenward_roger").df[0] == pytest.approx(4, 1e-3)


def test_a_small_mmrm_points_to_kenward_and_roger():
    fit = mt.fit("y ~ visit + unstructured(visit | id)", errors.visits(subjects=40))
    assert "too sure" in str(fit.tidy())
    assert "too sure" not in str(fit.tidy("kenward_roger"))


def test_unequal_variances_give_welchs_test():
    from scipy import stats

    row = mt.fit("y ~ arm + spread(arm)", DATA).tidy().iloc[1]
    welch = stats.ttest_ind(*(DATA.y[DATA.arm == arm] for arm in "ba"), equal_var=False)
    assert (row.statistic, row.df) == pytest.approx((welch.statistic, welch.df), rel=1e-4)


def test_an_mmrm_without_dropout_gives_hotellings_test():
    data = mt.datasets.load("orthodont")
    fit = mt.fit("distance ~ Sex * C(age) + unstructured(age | Subject)", data)
    wide = data.pivot(index=["Sex", "Subject"], columns="age", values="distance")
    changes = wide.diff(axis=1).iloc[:, 1:]
    girls, boys = changes.loc["Female"], changes.loc["Male"]
    gap, pooled = girls.mean() - boys.mean(), (10 * girls.cov() + 15 * boys.cov()) / 25
    squared = 11 * 16 / 27 * gap @ np.linalg.solve(pooled, gap)
    row = fit.anova("kenward_roger").iloc[-1]
    assert (row.den_df, row.statistic) == pytest.approx((23, squared * 23 / 75), rel=1e-5)
