"""Placing the nodes of one mesh on another shape of the same geometry.

Points go first, then curves, surfaces and volumes, each following its boundary. A node on a
curve keeps its share of the curve's length. On a curved surface the motion is spread in the
surface's own coordinates (u, v), so that nodes stay exactly on it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from fe_models.meshing.cells import Cells, faces_of
from fe_models.meshing.extension import Extension, extension
from fe_models.meshing.mesh import Mesh

# Given gmsh with the new shape, writes the motion of one entity's nodes into an (n, 3) array.
Mover = Callable[[Any, np.ndarray], None]

_STATIONS = np.linspace(0, 1, 129)


def movers(gmsh: Any, mesh: Mesh, anchors: np.ndarray) -> list[Mover]:
    """One mover for each entity, in the order of use. `gmsh` holds the shape that was meshed."""
    entities, owner = np.unique(anchors[:, :2].astype(int), axis=0, return_inverse=True)
    faces = mesh.cells_of_dimension(2)
    if "tetra10" in mesh.cells:
        sides = faces_of(mesh.cells["tetra10"])
        faces = {"triangle6": sides[(anchors[sides, 0] < 3).all(axis=1)]}
    found = []
    for index, (dimension, tag) in enumerate(entities.tolist()):
        own = owner == index
        nodes = np.flatnonzero(own)
        if dimension == 0:
            found.append(_point_mover(gmsh, tag, nodes))
        elif dimension == 1:
            found.append(_curve_mover(gmsh, tag, nodes, anchors[nodes, 2]))
        else:
            cells = faces if dimension == 2 else mesh.cells_of_dimension(3)
            region, extend = _region(mesh.points, cells, own)
            if dimension == 3 or gmsh.model.getType(2, tag) == "Plane":
                found.append(_interior_mover(region, own[region], extend))
            else:
                found.append(_surface_mover(gmsh, tag, region, anchors[region], extend))
    return found


def _point_mover(gmsh: Any, tag: int, nodes: np.ndarray) -> Mover:
    before = gmsh.model.getValue(0, tag, [])

    def move(gmsh: Any, motion: np.ndarray) -> None:
        motion[nodes] = gmsh.model.getValue(0, tag, []) - before

    return move


def _curve_mover(gmsh: Any, tag: int, nodes: np.ndarray, t: np.ndarray) -> Mover:
    before = gmsh.model.getValue(1, tag, t)
    shares = _shares(gmsh, tag, t)

    def move(gmsh: Any, motion: np.ndarray) -> None:
        after = gmsh.model.getValue(1, tag, _curve_coordinates(gmsh, tag, shares))
        motion[nodes] = (after - before).reshape(-1, 3)

    return move


def _interior_mover(region: np.ndarray, own: np.ndarray, extend: Extension) -> Mover:
    def move(_gmsh: Any, motion: np.ndarray) -> None:
        motion[region[own]] = extend(motion[region])[own]

    return move


def _surface_mover(
    gmsh: Any, tag: int, region: np.ndarray, anchors: np.ndarray, extend: Extension
) -> Mover:
    own = (anchors[:, 0] == 2) & (anchors[:, 1] == tag)
    rim = []
    for dimension, entity in np.unique(anchors[anchors[:, 0] < 2, :2].astype(int), axis=0).tolist():
        rows = np.flatnonzero((anchors[:, :2] == (dimension, entity)).all(axis=1))
        shares = _shares(gmsh, entity, anchors[rows, 2]) if dimension else np.empty(0)
        rim.append((dimension, entity, rows, shares))

    def rim_coordinates(gmsh: Any) -> np.ndarray:
        uv = np.zeros((len(region), 2))
        for dimension, entity, rows, shares in rim:
            t = _curve_coordinates(gmsh, entity, shares) if dimension else shares
            uv[rows] = gmsh.model.reparametrizeOnSurface(dimension, entity, t, tag).reshape(-1, 2)
        return uv

    rim_before = rim_coordinates(gmsh)
    before = gmsh.model.getValue(2, tag, anchors[own, 2:].ravel())

    def move(gmsh: Any, motion: np.ndarray) -> None:
        uv = anchors[own, 2:] + extend(rim_coordinates(gmsh) - rim_before)[own]
        motion[region[own]] = (gmsh.model.getValue(2, tag, uv.ravel()) - before).reshape(-1, 3)

    return move


def _region(points: np.ndarray, cells: Cells, own: np.ndarray) -> tuple[np.ndarray, Extension]:
    """The nodes of the cells that touch an entity's own nodes, and the extension over them."""
    touching = {kind: block[own[block].any(axis=1)] for kind, block in cells.items()}
    region = np.unique(np.concatenate([block.ravel() for block in touching.values()]))
    local = {kind: np.searchsorted(region, block) for kind, block in touching.items() if len(block)}
    return region, extension(points[region], local, ~own[region])


def _shares(gmsh: Any, curve: int, t: np.ndarray) -> np.ndarray:
    stations, shares = _length_table(gmsh, curve)
    return np.interp(t, stations, shares)


def _curve_coordinates(gmsh: Any, curve: int, wanted: np.ndarray) -> np.ndarray:
    stations, shares = _length_table(gmsh, curve)
    return np.interp(wanted, shares, stations)


def _length_table(gmsh: Any, curve: int) -> tuple[np.ndarray, np.ndarray]:
    """Values of a curve's coordinate, and the share of its length at each."""
    (start,), (stop,) = gmsh.model.getParametrizationBounds(1, curve)
    if gmsh.model.getType(1, curve) in ("Line", "Circle"):
        return np.array([start, stop]), np.array([0.0, 1.0])
    stations = start + (stop - start) * _STATIONS
    points = gmsh.model.getValue(1, curve, stations).reshape(-1, 3)
    length = np.cumsum(np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1))
    return stations, length / length[-1] if length[-1] else _STATIONS
