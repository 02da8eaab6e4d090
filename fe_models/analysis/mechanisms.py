"""Motions that nothing resists, found and put into words."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from fe_models.analysis.layout import Layout
from fe_models.analysis.regions import place
from fe_models.analysis.shape import Field, Shape
from fe_models.analysis.sparse import Pattern, Solver
from fe_models.definition import FREEDOMS
from fe_models.errors import ModelError, UndefinedError

# Strain energy over that of the matrix's diagonal alone. A mechanism gives about 1e-25, and a
# plate ten thousand times wider than thick 1e-11.
_NO_ENERGY = 1e-17


def check_supports(layout: Layout, points: np.ndarray) -> None:
    """Every connected piece must be held against all its rigid motions."""
    first = np.concatenate([np.repeat(p.cells[:, 0], p.cells.shape[1]) for p in layout.parts])
    other = np.concatenate([p.cells.ravel() for p in layout.parts])
    links = coo_array((np.ones(len(first)), (first, other)), shape=(layout.node_count,) * 2)
    piece = connected_components(links, directed=False)[1]
    pieces = np.unique(piece[layout.used])
    for label in pieces:
        nodes = np.flatnonzero(piece == label)
        if motions := _free_motions(points[nodes], layout.held[nodes]):
            what, cure = "the structure", "Add supports that prevent this."
            if len(pieces) > 1:
                what = f"the piece at {place(layout.mesh, nodes[-1])}"
                cure = (
                    f"The mesh is in {len(pieces)} pieces that share no nodes: join them "
                    "(`BooleanFragments` or `Coherence`), or support each."
                )
            cause = f"too few supports: {what} is free to {' and to '.join(motions)}. {cure}"
            raise ModelError(cause, ("supports",))
    if not layout.free.any():
        raise ModelError("the supports hold every node, so nothing can move.", ("supports",))


def check_joints(shape: Shape, C: Field, pattern: Pattern, solver: Solver, K: np.ndarray) -> None:
    """Finds hinges inside a connected piece by inverse iteration. `solver` holds K's factor."""
    diagonal = K[pattern.diagonal]
    motion = _softest_motion(pattern, solver, diagonal)
    strains = shape.strains(motion[:, None])
    energy = sum(shape.measure[s] @ (e * (C[s] @ e)).sum(axis=(1, 2)) for s, e in strains.items())
    if not energy > _NO_ENERGY * diagonal @ motion[pattern.free] ** 2:
        raise _mechanism(shape.layout, motion)


def singular(shape: Shape, pattern: Pattern, solver: Solver, K: np.ndarray) -> UndefinedError:
    """The error for a stiffness matrix that could not be factorized."""
    stiffened = K.copy()
    stiffened[pattern.diagonal] *= 1 + 1e-12
    if np.isfinite(K).all() and solver.factorize(stiffened):
        return _mechanism(shape.layout, _softest_motion(pattern, solver, K[pattern.diagonal]))
    cause = "the stiffness matrix is not positive definite. Check the sizes and their units."
    return UndefinedError(cause, ("sections",))


def _softest_motion(pattern: Pattern, solver: Solver, diagonal: np.ndarray) -> np.ndarray:
    v = np.random.default_rng(0).standard_normal(pattern.size) / np.sqrt(diagonal)
    for _ in range(2):
        v = solver.solve(diagonal * v)
        v /= np.abs(v).max()
    return pattern.expand(v)


def _mechanism(layout: Layout, motion: np.ndarray) -> UndefinedError:
    translations = np.abs(motion.reshape(layout.node_count, -1)[:, :3])
    node, freedom = divmod(int(translations.argmax()), translations.shape[1])
    return UndefinedError(
        f"the structure is a mechanism: the node at {place(layout.mesh, node)} moves in "
        f"{FREEDOMS[freedom]} without strain. Look for parts that meet at a single node or edge "
        "only, or for a section with next to no stiffness.",
        ("supports",),
    )


def _free_motions(points: np.ndarray, held: np.ndarray) -> list[str]:
    plane = held.shape[1] == 2
    centre, size = points.mean(axis=0), np.ptp(points, axis=0).max()
    modes = np.tile(np.eye(6), (len(points), 1, 1))  # node, freedom, rigid motion
    modes[:, :3, 3:] = np.cross(np.eye(3), (points[:, None] - centre) / size).mT
    restraints = np.vstack(
        [modes[:, : held.shape[1]][held], np.eye(6)[2:5] * plane, np.zeros((3, 6))]
    )
    _, strength, axes = np.linalg.svd(restraints, full_matrices=False)
    free = axes[strength < 1e-7]
    sliding = [c for c in range(2 if plane else 3) if not held[:, c].any()]
    motions = [f"move along {'xyz'[c]} ({FREEDOMS[c]})" for c in sliding]
    turns = len(free) - len(sliding)
    if turns == 3:
        return [*motions, "rotate about any axis (rx, ry, rz)"]
    for axis in _simplest_axes(free[:, 3:], turns):
        motion = np.linalg.lstsq(free[:, 3:].T, axis, rcond=1e-6)[0] @ free
        through = (centre / size + np.cross(axis, motion[:3])).round(7) * size + 0.0
        c = int(np.abs(axis).argmax())
        name = f"{'xyz'[c]} ({FREEDOMS[3 + c]})" if abs(axis[c]) > 0.9999 else _vector(axis)
        motions.append(f"rotate about an axis along {name} through {_vector(through)}")
    return motions


def _simplest_axes(rotations: np.ndarray, count: int) -> list[np.ndarray]:
    """`count` unit vectors in the span of `rotations`, coordinate axes where possible."""
    if not count:
        return []
    span = np.linalg.svd(rotations)[2][:count]
    projector, axes = span.T @ span, []
    for _ in range(count):
        axis = projector[projector.diagonal().argmax()]
        axes.append(axis / np.linalg.norm(axis))
        projector = projector - np.outer(axes[-1], axes[-1])
    return axes


def _vector(vector: np.ndarray) -> str:
    return f"({', '.join(f'{x + 0.0:.4g}' for x in vector.round(9))})"
