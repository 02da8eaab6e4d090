"""Classical lamination theory. Every argument may be an array: leading axes broadcast.

Strains are (e_xx, e_yy, gamma_xy), with engineering shear. Angles are in degrees, from x towards
y. Plies are listed from the bottom (z = -h/2) to the top, and the strain at z is e + z kappa.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fe_models.materials.matrices import matrix

__all__ = ["abd_matrix", "ply_stiffness", "ply_stresses"]

Ply = tuple[np.ndarray, ArrayLike, ArrayLike]  # (ply_stiffness(...), thickness, angle)


def ply_stiffness(E1: ArrayLike, E2: ArrayLike, G12: ArrayLike, nu12: ArrayLike) -> np.ndarray:
    """The plane-stress matrix Q of a ply in its own axes, shape (..., 3, 3)."""
    E1, E2, nu12 = np.asarray(E1), np.asarray(E2), np.asarray(nu12)
    k = 1 / (1 - nu12**2 * E2 / E1)
    return matrix([[k * E1, k * nu12 * E2, 0], [k * nu12 * E2, k * E2, 0], [0, 0, G12]])


def abd_matrix(plies: Sequence[Ply]) -> np.ndarray:
    """[[A, B], [B, D]] of plies given as (Q, thickness, angle), shape (..., 6, 6).

    (A, B, D) = sum over plies of T^T Q T (t, t z, t z^2 + t^3 / 12), with z the ply's middle.
    """
    A = B = D = np.zeros((3, 3))
    for (Q, thickness, angle), middle in zip(plies, ply_middles(plies), strict=True):
        T = strain_rotation(angle)
        t, z = np.asarray(thickness)[..., None, None], middle[..., None, None]
        Qt = T.mT @ Q @ T * t
        A, B, D = A + Qt, B + Qt * z, D + Qt * (z**2 + t**2 / 12)
    A, B, D = np.broadcast_arrays(A, B, D)
    return np.block([[A, B], [B, D]])


def ply_stresses(plies: Sequence[Ply], loads: ArrayLike) -> np.ndarray:
    """(s1, s2, t12) in ply axes at the bottom and top of each ply, shape (..., plies, 2, 3).

    `loads` is (Nx, Ny, Nxy, Mx, My, Mxy) per unit length, shape (..., 6).
    """
    strains = np.linalg.solve(abd_matrix(plies), np.asarray(loads, dtype=float)[..., None])
    faces = [
        stress_recovery(Q @ strain_rotation(angle), z + side * np.asarray(t)) @ strains
        for (Q, t, angle), z in zip(plies, ply_middles(plies), strict=True)
        for side in (-0.5, 0.5)
    ]
    stresses = np.stack(np.broadcast_arrays(*faces), axis=-3)
    return stresses.reshape(*stresses.shape[:-3], len(plies), 2, 3)


def strain_rotation(angle: ArrayLike) -> np.ndarray:
    """T, which turns strains from the laminate's axes into the ply's."""
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    cc, ss, cs = c * c, s * s, c * s
    return matrix([[cc, ss, cs], [ss, cc, -cs], [-2 * cs, 2 * cs, cc - ss]])


def ply_middles(plies: Sequence[Ply]) -> np.ndarray:
    """The height z of each ply's middle, shape (plies, ...)."""
    t = np.array(np.broadcast_arrays(*(ply[1] for ply in plies)), dtype=float)
    return np.cumsum(t, axis=0) - t / 2 - t.sum(axis=0) / 2


def stress_recovery(Q: np.ndarray, z: np.ndarray) -> np.ndarray:
    """[Q, z Q], which turns (e, kappa) into the stress at height z."""
    return np.concatenate(np.broadcast_arrays(Q, Q * np.asarray(z)[..., None, None]), axis=-1)
