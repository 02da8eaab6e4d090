"""A basis of buckling modes for one load case.

Full solves give the modes that compete for the lowest place. Residuals then add the small ways
in which they change from point to point, of which there are many if there are many inputs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh

from fe_models.analysis.analysis import Analysis
from fe_models.errors import UndefinedError
from fe_models.formulas import as_values
from fe_models.reduction.cloud import Cloud
from fe_models.reduction.model import ReducedBuckling
from fe_models.reduction.projection import (
    Basis,
    ForceFields,
    principal_basis,
    projected_stiffness,
)
from fe_models.reduction.statics import TrainedStatics

_SPARE_MODES = 4  # those just above the ones asked for take their place at other points
_MODE_ERROR = 1e-3  # that one more vector would mend; a factor errs by the sum of such squares
_ROUNDS, _POINTS_A_ROUND = 2, 40
_POINTS_TO_ORDER = 120


@dataclass(frozen=True, eq=False)
class TrainedBuckling:
    reduced: ReducedBuckling
    modes: Basis
    forces: Basis


def full_modes(
    analysis: Analysis, points: np.ndarray, cases: Sequence[str]
) -> dict[str, np.ndarray]:
    """For each case, columns of unit energy times their importance."""
    definition = analysis.definition
    found = {case: [np.zeros((analysis.pattern.size, 0))] for case in cases}
    columns = [definition.inputs.index(name) for name in sorted(definition.solution_inputs)]
    for row in np.unique(points[:, columns], axis=0, return_index=True)[1]:
        for case in cases:
            count, values = definition.mode_count(case), as_values(definition.inputs, points[row])
            try:
                modes = analysis.buckle(values, case, count + _SPARE_MODES, exact=False)
            except UndefinedError:
                continue
            mu = 1 / modes.factors
            found[case].append(modes.vectors * np.sqrt(mu) * _importance(mu, count))
    return {case: np.hstack(vectors) for case, vectors in found.items()}


def train_buckling(
    cloud: Cloud, statics: TrainedStatics, snapshots: np.ndarray, count: int, most: tuple[int, int]
) -> TrainedBuckling:
    """For the lowest `count` factors, with at most so many modes and force fields."""
    strains, some = cloud.shape.strains(cloud.pattern.expand(statics.fields.vectors)), 3 * most[1]
    forces = ForceFields(
        cloud.shape, cloud.matrices, cloud.theta[:some], strains, statics.amplitudes[:some], most[1]
    )
    W = principal_basis(snapshots, cloud.K @ snapshots, most[0] * 2 // 3).vectors
    reduced = _project(cloud, forces, W)
    if not W.size:
        return TrainedBuckling(reduced, Basis(W, np.empty(0)), forces.basis)
    for done in range(_ROUNDS):
        rows = range(done * _POINTS_A_ROUND, min((done + 1) * _POINTS_A_ROUND, cloud.count))
        new = _lacking(cloud, statics, forces, reduced, W, rows, count)
        if not new.size:
            break
        W = np.hstack([W, new[:, : (most[0] - W.shape[1]) // (_ROUNDS - done)]])
        reduced = _project(cloud, forces, W)
    seen = []
    for row in range(cloud.count)[-_POINTS_TO_ORDER:]:
        mu, Y = _modes(reduced, cloud.theta[row], statics.amplitudes[row], count + _SPARE_MODES)
        seen.append(Y * _importance(mu, count))
    # The full solves' modes stay in, in case they come first somewhere else.
    S = np.hstack([*seen, W.T @ (cloud.K @ snapshots)])
    order = principal_basis(S, S, most[0])
    K, G = (order.vectors.T @ A @ order.vectors for A in (reduced.K, reduced.G))
    return TrainedBuckling(ReducedBuckling(K, G, reduced.forces), order, forces.basis)


def _importance(mu: np.ndarray, count: int) -> np.ndarray:
    """Of modes whose factors are 1/mu: it falls off steeply above those that are asked for."""
    last = mu[:count][-1]
    return np.clip(mu / last, 0, 1) ** 6 if last > 0 else 1.0 * (mu > 0)


def _project(cloud: Cloud, forces: ForceFields, W: np.ndarray) -> ReducedBuckling:
    shape, pattern, W = cloud.shape, cloud.pattern, np.ascontiguousarray(W)
    G = np.empty((forces.count, W.shape[1], W.shape[1]))
    for k, alone in enumerate(np.eye(forces.count)):
        entries = pattern.assemble(shape.stress_stiffness(forces.field(alone)))
        G[k] = -W.T @ (pattern.matrix(entries) @ W)
    K = projected_stiffness(shape, cloud.matrices, pattern.expand(W))
    return ReducedBuckling(K, G, forces.amplitudes)


def _modes(
    reduced: ReducedBuckling, theta: np.ndarray, a: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The largest mu = 1/lambda at one point, with their modes in columns."""
    K, G = (A[0] for A in reduced.matrices(theta[None], a[None]))
    mu, Y = eigh(G, K, subset_by_index=[max(len(K) - count, 0), len(K) - 1])
    return mu[::-1], Y[:, ::-1]


def _lacking(
    cloud: Cloud,
    statics: TrainedStatics,
    forces: ForceFields,
    reduced: ReducedBuckling,
    W: np.ndarray,
    rows: range,
    count: int,
) -> np.ndarray:
    shape, pattern = cloud.shape, cloud.pattern
    coordinates, residuals = [np.zeros((W.shape[1], 0))], [np.zeros((len(W), 0))]
    for row in rows:
        theta, a = cloud.theta[row], statics.amplitudes[row]
        mu, Y = _modes(reduced, theta, a, count + 1)
        if (near := _importance(mu, count) > 0.5).any():
            phi, field = W @ Y[:, near], forces.field(np.tensordot(theta, reduced.forces, 1) @ a)
            tension = pattern.matrix(pattern.assemble(shape.stress_stiffness(field)))
            residuals.append(cloud.elastic_forces(theta[None], phi) + tension @ phi / mu[near])
            coordinates.append(Y[:, near])
    Y = np.hstack(coordinates)
    return cloud.lacking(W, Y.T, np.hstack(residuals), _MODE_ERROR) if Y.size else W[:, :0]
