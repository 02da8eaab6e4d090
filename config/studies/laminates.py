"""The two flat laminates of Lopez et al. (2011), by classical lamination theory.

Every argument is an array with one entry for each point. Units: N, mm, MPa, degrees.
"""

import numpy as np

from fe_models.materials.lamination import abd_matrix, ply_stiffness, ply_stresses

GLASS_EPOXY = ply_stiffness(E1=45000, E2=12000, G12=4500, nu12=0.3)
XT, XC, YT, YC, S = 2062, 1701, 70, 240, 105


def once(values):
    """An angle or a load is the same in every sample, so its matrices are needed only once."""
    return values[:1] if (values == values[0]).all() else values


def buckling(t1, t2, t3, t4, t5, t6, a1, a2, a3, a4, a5, a6, Nx, Ny, length, width):
    """The lowest buckling factor of a simply supported symmetric plate; ply 1 is outermost."""
    D, inner = np.zeros((3, len(t1))), 0.0
    for thickness, angle in [(t6, a6), (t5, a5), (t4, a4), (t3, a3), (t2, a2), (t1, a1)]:
        Q = abd_matrix([(GLASS_EPOXY, 1.0, once(angle))])
        outer = inner + thickness
        terms = np.array([Q[:, 0, 0], 2 * (Q[:, 0, 1] + 2 * Q[:, 2, 2]), Q[:, 1, 1]])
        D += terms * (2 / 3 * (outer * outer * outer - inner * inner * inner))
        inner = outer
    factor = np.inf
    for p, q in [(1, 1), (1, 2), (2, 1), (2, 2), (1, 3), (3, 1)]:  # half-waves
        x, y = (p / once(length)) ** 2, (q / once(width)) ** 2
        stiffness = np.pi**2 * (D[0] * x**2 + D[1] * (x * y) + D[2] * y**2)
        factor = np.minimum(factor, stiffness / (x * once(Nx) + y * once(Ny)))
    return {"buckling_factor": factor}


def first_ply_failure(t, a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12, Nx, Ny):
    """The least Tsai number of [+-a1/.../+-a12]s: the factor on the loads at first failure."""
    angles = [once(angle) for angle in (a1, a2, a3, a4, a5, a6, a7, a8, a9, a10, a11, a12)]
    half = [(GLASS_EPOXY, 1.0, sign * angle) for angle in angles for sign in (1, -1)]
    loads = np.stack(np.broadcast_arrays(once(Nx), once(Ny), 0, 0, 0, 0), axis=-1)
    # For plies of unit thickness. Without bending, stresses go as one over the thickness.
    s1, s2, t12 = np.moveaxis(ply_stresses(half + half[::-1], loads)[:, :24:2, 0], -1, 0)
    a = (
        s1**2 / (XT * XC)
        + s2**2 / (YT * YC)
        + (t12 / S) ** 2
        - s1 * s2 / np.sqrt(XT * XC * YT * YC)
    )
    b = (1 / XT - 1 / XC) * s1 + (1 / YT - 1 / YC) * s2
    return {"tsai_number": t * (2 / (b + np.sqrt(b**2 + 4 * a))).min(axis=1)}
