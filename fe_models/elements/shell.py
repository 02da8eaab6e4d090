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

from fe_models.elements.columns import (
    cells_first,
    cells_last,
    combine,
    cross,
    dots,
    inverse_2x2,
    product,
    unit,
)
from fe_models.elements.kinematics import Kinematics, strain_pairs
from fe_models.elements.operators import Factored, Strains, Term
from fe_models.elements.reference import shapes
from fe_models.elements.surface import Surface, surface
from fe_models.elements.tying import membrane_tying, shear_tying

# Only the membrane forces enter buckling, but on all three translations.
_H = strain_pairs([(0, 0), (1, 1), (0, 1), *[None] * 6], 2)


def nodal_normals(cell_type: str, X: np.ndarray, side: np.ndarray) -> np.ndarray:
    """In the shape of X, (e, nodes, 3)."""
    a = combine(shapes(cell_type, "nodes").dN, cells_last(X))
    return cells_first(unit(cross(a[:, 0], a[:, 1])) * side)


def shell(cell_type: str, X: np.ndarray, side: np.ndarray, axis: np.ndarray | None) -> Kinematics:
    s, normals = surface(cell_type, X, side, axis), cells_last(nodal_normals(cell_type, X, side))
    rows = _membrane(cell_type, s), _bending(s, normals), _shear(cell_type, s, normals), _drill(s)
    return s.kinematics(Factored(rows, normals), _H)


def _membrane(cell_type: str, s: Surface) -> Strains:
    """Tied along the tangents of the element's centre, so that a uniform strain is exact."""
    tying = membrane_tying(cell_type)
    centre = combine(shapes(cell_type, "centre").dN, s.X)
    tangents = combine(tying.at.dN, s.X)
    along = dots(combine(tying.directions, centre[0]), tangents)
    laid = product(along, inverse_2x2(dots(tangents, tangents)))  # on the surface there
    weights = product(laid.swapaxes(1, 2) / 2, product(laid, tangents)[:, ::-1])

    (a, b), (c, d) = inverse_2x2(dots(centre, s.axes)).transpose(1, 2, 0, 3)
    rows = [a * a, b * b, 2 * a * b, c * c, d * d, 2 * c * d]
    rows += [2 * a * c, 2 * b * d, 2 * (a * d + b * c)]
    to_axes = np.stack(rows, axis=1).reshape(len(a), 3, 3, -1)
    return Strains([Term("u", weights[:, None], tying.at.dN)], tying.interpolation, to_axes)


def _bending(s: Surface, normals: np.ndarray) -> Strains:
    dN = s.at.dN
    dm = product(s.inverse_jacobian, combine(dN, normals))
    return Strains(
        [Term("u", s.symmetric_gradient(dm), dN), Term("d", s.symmetric_gradient(s.axes), dN)]
    )


def _shear(cell_type: str, s: Surface, normals: np.ndarray) -> Strains:
    tying = shear_tying(cell_type)
    N, along = tying.at.N[:, None], tying.directions @ tying.at.dN
    terms = [
        Term("u", combine(N, normals)[:, None], along),
        Term("d", combine(along, s.X)[:, None], N),
    ]
    return Strains(terms, tying.interpolation, s.inverse_jacobian)


def _drill(s: Surface) -> Strains:
    turned = np.stack([-s.axes[:, 1], s.axes[:, 0]], axis=1) / 2
    spin = product(s.inverse_jacobian.swapaxes(1, 2), turned)
    return Strains(
        [Term("u", spin[:, None], s.at.dN), Term("r", s.normal[:, None, None], s.at.N[:, None])]
    )
