"""A basis of displacement fields for one load case, from residuals alone: no full solve."""

from dataclasses import dataclass

import numpy as np

from fe_models.errors import UndefinedError
from fe_models.reduction.cloud import Cloud
from fe_models.reduction.model import ReducedStatics
from fe_models.reduction.projection import (
    Basis,
    interpolated,
    principal_basis,
    projected_stiffness,
)

_AT_ONCE = 16  # points of the cloud


@dataclass(frozen=True, eq=False)
class TrainedStatics:
    fields: Basis
    reduced: ReducedStatics
    amplitudes: np.ndarray  # at the cloud's points


def train_statics(cloud: Cloud, case: str, error: float, most: int) -> TrainedStatics:
    """Adds fields until a batch of points that it has not seen needs none."""
    applied = [each for each in cloud.placed.loads if each.load.case == case]
    loads = [interpolated(each, cloud.values) for each in applied]

    def on(basis: np.ndarray) -> tuple[ReducedStatics, np.ndarray]:
        V = cloud.pattern.expand(basis)
        K = projected_stiffness(cloud.shape, cloud.matrices, V)
        reduced = ReducedStatics(K, [load.on(V) for load in loads])
        return reduced, np.nan_to_num(reduced.solve(cloud.theta, cloud.values), posinf=0, neginf=0)

    V, a = np.zeros((cloud.pattern.size, 0)), np.zeros((cloud.count, 0))
    for first in range(0, cloud.count, _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        residuals = -cloud.elastic_forces(cloud.theta[rows], V @ a[rows].T)
        for each in applied:
            intensities = each.intensity(cloud.at(rows), each.positions)
            residuals += np.column_stack([each.forces_of(q) for q in intensities])[
                cloud.pattern.free
            ]
        new = cloud.lacking(V, a[rows], residuals, error)
        if not new.size or V.shape[1] >= most:
            break
        V = np.hstack([V, new])
        a = on(V)[1]
    if not V.size:
        raise UndefinedError("the loads are zero.")
    directions = a.T / np.maximum(np.linalg.norm(a, axis=1), 1e-300)
    ordered = principal_basis(directions, directions, most)
    fields = Basis(V @ ordered.vectors, ordered.errors)
    return TrainedStatics(fields, *on(fields.vectors))
