"""The isoparametric tetrahedron of ten nodes."""

import numpy as np

from fe_models.elements.kinematics import Kinematics, strain_pairs
from fe_models.elements.operators import Dense
from fe_models.elements.reference import shapes

_PAIRS = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)]


def solid(X: np.ndarray) -> Kinematics:
    """Strains (xx, yy, zz, xy, yz, xz), with engineering shears."""
    here = shapes("tetra10", "gauss")
    jacobian = here.tangents(X)
    gradient = np.linalg.inv(jacobian) @ here.dN
    e, q, _, nodes = gradient.shape
    B = np.zeros((e, q, 6, 3, nodes))
    for s, (a, b) in enumerate(_PAIRS):
        B[:, :, s, a], B[:, :, s, b] = gradient[:, :, b], gradient[:, :, a]
    measure = np.abs(np.linalg.det(jacobian)) * here.weights
    axes = np.broadcast_to(np.eye(3), (e, q, 3, 3))
    H = strain_pairs([*_PAIRS], 3)
    return Kinematics(Dense(B.reshape(e, q, 6, -1)), measure, here.N @ X, axes, gradient, H)
