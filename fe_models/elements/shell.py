"""A curved first-order shear shell: MITC quadrilaterals of nine nodes and triangles of six.

The unknowns are the global translation u and rotation vector r. Each element uses its own nodal
normals n_i, so folds and T-junctions need no special treatment. With m = sum N_i n_i, its change
d = sum N_i (r_i x n_i), and ",a" the derivative along the axis e_a:

    membrane   eps_ab = sym(e_a . u,b)                      tied
    bending    kap_ab = sym(e_a . d,b + m,a . u,b)
    shear      gam_a  = e_a . d + m . u,a                   tied
    drilling   om     = n . r - (e_2 . u,1 - e_1 . u,2) / 2
"""

import numpy as np

from fe_models.elements.kinematics import Kinematics, inverse_2x2, strain_pairs, unit
from fe_models.elements.reference import shapes
from fe_models.elements.surface import Surface, area_vectors, surface, symmetric_gradient
from fe_models.elements.tying import membrane_tying, shear_tying

# Only the membrane forces enter buckling, but on all three translations.
_H = strain_pairs([(0, 0), (1, 1), (0, 1), *[None] * 6], 2)


def nodal_normals(cell_type: str, X: np.ndarray, side: np.ndarray) -> np.ndarray:
    return unit(area_vectors(shapes(cell_type, "nodes"), X)) * side[:, None, None]


def shell(cell_type: str, X: np.ndarray, side: np.ndarray, axis: np.ndarray | None) -> Kinematics:
    here = shapes(cell_type, "gauss")
    s = surface(here, X, side, axis)
    normals = nodal_normals(cell_type, X, side)
    (e, q), nodes = s.measure.shape, X.shape[1]
    B = np.zeros((e, q, 9, 6, nodes))
    B[:, :, :3, :3] = _membrane(cell_type, X, s)
    dm = (s.gradient.reshape(e, -1, nodes) @ normals).reshape(e, q, 2, 3)
    B[:, :, 3:6, :3] = symmetric_gradient(dm, s.gradient)
    B[:, :, 3:6, 3:] = _turning(symmetric_gradient(s.axes, s.gradient), normals)
    B[:, :, 6:8] = _shear(cell_type, X, normals, s)
    B[:, :, 8, :3] = np.stack([-s.axes[:, :, 1], s.axes[:, :, 0]], axis=-1) @ s.gradient / 2
    B[:, :, 8, 3:] = s.normal[..., None] * here.N[:, None]
    return Kinematics(B.reshape(e, q, 9, -1), s.measure, here.N @ X, s.axes, s.gradient, _H)


def _turning(operator: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """An operator (e, ..., 3, nodes) on d_i as one on r_i, since v . (r x n) = r . (n x v)."""
    e, nodes, _ = normals.shape
    i = np.arange(nodes)
    turn = np.zeros((e, 3, nodes, 3, nodes))
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        turn[:, c, i, a, i], turn[:, b, i, a, i] = normals[..., b], -normals[..., c]
    # One product with a mostly empty matrix beats NumPy's loops over axes this short.
    turned = operator.reshape(e, -1, 3 * nodes) @ turn.reshape(e, 3 * nodes, -1)
    return turned.reshape(operator.shape)


def _membrane(cell_type: str, X: np.ndarray, s: Surface) -> np.ndarray:
    """Tied along the tangents of the element's centre, so that a uniform strain is exact."""
    tying = membrane_tying(cell_type)
    (e, q), nodes = s.measure.shape, X.shape[1]
    centre = shapes(cell_type, "centre").tangents(X)
    directions = (tying.directions.reshape(-1, 2) @ centre[:, 0]).reshape(e, -1, 2, 3)
    a = tying.at.tangents(X)
    laid = directions @ a.mT @ inverse_2x2(a @ a.mT)  # on the surface, along its tangents there
    samples = ((laid @ a)[:, :, ::-1].mT @ (laid @ tying.at.dN)).reshape(e, -1, 3 * nodes) / 2

    M = inverse_2x2(centre @ s.axes.mT)
    a, b, c, d = M[..., 0, 0], M[..., 0, 1], M[..., 1, 0], M[..., 1, 1]
    rows = [a * a, b * b, 2 * a * b, c * c, d * d, 2 * c * d]
    rows += [2 * a * c, 2 * b * d, 2 * (a * d + b * c)]
    to_axes = np.stack(rows, axis=-1).reshape(e, q, 3, 3) @ tying.interpolation
    return (to_axes.reshape(e, 3 * q, -1) @ samples).reshape(e, q, 3, 3, nodes)


def _shear(cell_type: str, X: np.ndarray, normals: np.ndarray, s: Surface) -> np.ndarray:
    tying = shear_tying(cell_type)
    (e, q), nodes = s.measure.shape, X.shape[1]
    N, along = tying.at.N, (tying.directions @ tying.at.dN)[:, 0]
    translation = (N @ normals)[..., None] * along[:, None]
    rotation = _turning((along @ X)[..., None] * N[:, None], normals)
    samples = np.concatenate([translation, rotation], axis=2).reshape(e, len(N), -1)
    to_axes = s.inverse_jacobian @ tying.interpolation
    return (to_axes.reshape(e, 2 * q, -1) @ samples).reshape(e, q, 2, 6, nodes)
