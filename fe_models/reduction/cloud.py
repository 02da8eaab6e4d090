"""Many cheap points about the training points, and the mean stiffness over them.

A reduced solution at such a point has a residual in the full model. Solved with the mean
stiffness, which is factorized once, it shows what the basis lacks there.
"""

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.definition import Definition
from fe_models.errors import UndefinedError
from fe_models.formulas import Values, as_values, rows_of
from fe_models.reduction.projection import section_terms

_BEYOND = 0.15  # of each input's range, on both sides: a few points seldom reach the extremes


class Cloud:
    def __init__(self, analysis: Analysis, points: np.ndarray) -> None:
        definition = analysis.definition
        more = defined(definition, _more_points(points))
        self.count, self.values = len(more), as_values(definition.inputs, more)
        self.placed = analysis.placed(as_values(definition.inputs, points[0]))
        self.shape, self.pattern = self.placed.shape, analysis.pattern
        self.terms, self.matrices = section_terms(definition.sections, self.values)
        theta = self.terms(self.values)
        self.theta = np.broadcast_to(theta, (self.count, theta.shape[1]))
        mean = {name: np.tensordot(theta.mean(axis=0), C, 1) for name, C in self.matrices.items()}
        K = self.pattern.assemble(self.shape.stiffness(mean))
        self.K, self._solver = self.pattern.matrix(K), analysis.solver.twin()
        if not self._solver.factorize(K):
            raise UndefinedError("the mean stiffness matrix is not positive definite.")

    def at(self, rows: slice) -> Values:
        return rows_of(self.values, rows)

    def elastic_forces(self, theta: np.ndarray, U: np.ndarray) -> np.ndarray:
        """K(theta_i) U_i for each column of U, on the free freedoms."""
        weighted = {}
        for name, e in self.shape.strains(self.pattern.expand(U)).items():
            forces = e.transpose(2, 0, 1) @ np.tensordot(theta, self.matrices[name], 1)
            weighted[name] = forces.transpose(1, 2, 0) * self.shape.measure[name][:, None, None]
        return self.shape.nodal_forces(weighted)[self.pattern.free]

    def lacking(
        self, V: np.ndarray, a: np.ndarray, residuals: np.ndarray, error: float
    ) -> np.ndarray:
        """New columns for the basis V, whose solutions V a_i have these residuals.

        They are orthonormal in the mean stiffness, as V is, and leave out about `error`.
        """
        D = self._solver.solve(np.nan_to_num(residuals, posinf=0, neginf=0))
        size = np.sqrt((a**2).sum(axis=1) + np.vecdot(D.T, (self.K @ D).T))
        D = D / np.maximum(size, 1e-300)
        for _ in range(2):
            D -= V @ (V.T @ (self.K @ D))
        energy, directions = np.linalg.eigh(D.T @ (self.K @ D))
        kept = np.flatnonzero(energy > len(a) * error**2)[::-1]
        return D @ (directions[:, kept] / np.sqrt(energy[kept]))


def defined(definition: Definition, points: np.ndarray) -> np.ndarray:
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return points
    holds = definition.is_defined(as_values(definition.inputs, points))
    return points[np.broadcast_to(holds, len(points))]


def _more_points(points: np.ndarray) -> np.ndarray:
    """Mixtures, which keep the inputs' relations, and shuffles, which span every direction."""
    rng, centre, span = np.random.default_rng(0), points.mean(axis=0), np.ptp(points, axis=0)
    count = 100 + 4 * int((span > 0).sum())
    mixed = rng.standard_normal((2 * count, len(points))) @ (points - centre) / np.sqrt(len(points))
    low, high = points.min(axis=0) - _BEYOND * span, points.max(axis=0) + _BEYOND * span
    shuffled = np.take_along_axis(points, rng.integers(len(points), size=(count, len(centre))), 0)
    return rng.permutation(np.vstack([points, np.clip(centre + mixed, low, high), shuffled]))
