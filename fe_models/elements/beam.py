"""A curved Timoshenko beam of three nodes. Two Gauss points keep it from locking.

With t the tangent, e_3 `up` at right angles to it, e_2 = e_3 x t and ' the derivative along t:

    stretch and shear   (t, e_2, e_3) . (u' + t x r)
    twist and bending   (t, e_2, e_3) . r'

The section's point (y, z) moves by u + y d_y + z d_z, with d_y = r x e_2 and d_z = r x e_3. The
second-order strains are those of that motion, paired with the axial stress and the shear forces.
"""

import numpy as np

from fe_models.elements.kinematics import Kinematics, across, strain_pairs, unit
from fe_models.elements.operators import Dense
from fe_models.elements.reference import Shapes, shapes

# The gradients are u', d_y', d_z', d_y and d_z.
_H = strain_pairs([(0, 0), (0, 3), (0, 4), None, (0, 2), (0, 1), (1, 1), (2, 2), (1, 2)], 5)
_H[5] *= -1  # a positive curvature about z shortens the fibres at positive y


def beam(X: np.ndarray, up: np.ndarray) -> Kinematics:
    """X and `up` are given at the nodes, shape (e, 3, 3)."""
    gauss, nodes = shapes("line3", "gauss"), shapes("line3", "nodes")
    axes = _axes(gauss, X, up)
    length = np.linalg.norm(gauss.tangents(X), axis=-1)
    N, dN = np.broadcast_to(gauss.N, (len(X), 2, 3)), gauss.dN[:, 0] / length

    B = np.zeros((len(X), 2, 9, 6, 3))
    B[:, :, :3, :3] = B[:, :, 3:6, 3:] = axes[..., None] * dN[:, :, None, None]
    B[:, :, :3, 3:] = np.cross(axes, axes[:, :, :1])[..., None] * N[:, :, None, None]

    slopes = np.zeros((len(X), 2, 5, 3, 3))
    slopes[:, :, 0, 0] = slopes[:, :, 1, 1] = slopes[:, :, 2, 2] = dN
    slopes[:, :, 3, 1] = slopes[:, :, 4, 2] = N
    return Kinematics(
        strains=Dense(B.reshape(len(X), 2, 9, 18)),
        measure=length[..., 0] * gauss.weights,
        positions=gauss.N @ X,
        axes=axes,
        slopes=slopes.reshape(len(X), 2, 5, 9),
        H=_H,
        carried=_carried(_axes(nodes, X, up)),
    )


def _axes(at: Shapes, X: np.ndarray, up: np.ndarray) -> np.ndarray:
    t = unit(at.tangents(X)[:, :, 0])
    e3 = unit(across(at.N @ up, t))
    return np.stack([t, np.cross(e3, t), e3], axis=2)


def _carried(axes: np.ndarray) -> np.ndarray:
    """u, d_y and d_z at each node, from the freedoms: shape (e, 3, 9, 18)."""
    carried = np.zeros((len(axes), 3, 3, 3, 6, 3))
    for node in range(3):
        carried[:, :, 0, node, :3, node] = np.eye(3)
        for k in (1, 2):
            carried[:, :, k, node, 3:, node] = np.cross(np.eye(3), axes[:, None, node, k]).mT
    return carried.reshape(len(axes), 3, 9, 18)
