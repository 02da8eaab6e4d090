"""The geometry of surface elements, and the plane-stress element, which needs no more."""

from dataclasses import dataclass

import numpy as np

from fe_models.elements.kinematics import (
    Kinematics,
    across,
    cross,
    dot,
    inverse_2x2,
    strain_pairs,
    unit,
)
from fe_models.elements.reference import Shapes, shapes


@dataclass(frozen=True, eq=False)
class Surface:
    """e elements at q points in each."""

    normal: np.ndarray  # (e, q, 3), towards the top face
    axes: np.ndarray  # (e, q, 2, 3): the reference axis laid on the surface, and normal x it
    inverse_jacobian: np.ndarray  # (e, q, 2, 2): d xi_i / d axis_a at [a, i]
    gradient: np.ndarray  # (e, q, 2, nodes): of the shape functions, along the axes
    measure: np.ndarray  # (e, q)


def area_vectors(at: Shapes, X: np.ndarray) -> np.ndarray:
    """dX/dxi x dX/deta, shape (e, q, 3)."""
    a = at.tangents(X)
    return cross(a[:, :, 0], a[:, :, 1])


def surface(at: Shapes, X: np.ndarray, side: np.ndarray, axis: np.ndarray | None) -> Surface:
    """`side` (e,) is -1 where the top face is opposite to what the node order implies.

    `axis` (e, nodes, 3) is the reference direction. An isotropic wall needs none.
    """
    a = at.tangents(X)
    area = cross(a[:, :, 0], a[:, :, 1])
    normal = unit(area) * side[:, None, None]
    e1 = unit(a[:, :, 0] if axis is None else across(at.N @ axis, normal))
    axes = np.stack([e1, cross(normal, e1)], axis=2)
    inverse = inverse_2x2(a @ axes.mT)
    measure = np.sqrt(dot(area, area)) * at.weights
    return Surface(normal, axes, inverse, inverse @ at.dN, measure)


def symmetric_gradient(vectors: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """(v1 . u,1;  v2 . u,2;  v1 . u,2 + v2 . u,1) as an operator on a nodal field u.

    `vectors` is (e, q, 2, c) and the result (e, q, 3, c, nodes).
    """
    e, q, _, c = vectors.shape
    factors = np.zeros((e, q, 3, c, 2))
    factors[:, :, 0, :, 0] = factors[:, :, 2, :, 1] = vectors[:, :, 0]
    factors[:, :, 1, :, 1] = factors[:, :, 2, :, 0] = vectors[:, :, 1]
    return (factors.reshape(e, q, 3 * c, 2) @ gradient).reshape(e, q, 3, c, -1)


def plane_stress(
    cell_type: str, X: np.ndarray, side: np.ndarray, axis: np.ndarray | None
) -> Kinematics:
    """Strains (11, 22, 12) from ux and uy. The reference axis is x unless given."""
    here = shapes(cell_type, "gauss")
    s = surface(here, X, side, np.broadcast_to([1.0, 0, 0], X.shape) if axis is None else axis)
    B = symmetric_gradient(s.axes[..., :2], s.gradient).reshape(*s.measure.shape, 3, -1)
    H = strain_pairs([(0, 0), (1, 1), (0, 1)], 2)
    return Kinematics(B, s.measure, here.N @ X, s.axes, s.gradient, H)
