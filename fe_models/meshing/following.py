"""The nodes of one mesh on other shapes of its geometry."""

from typing import Any

import numpy as np

from fe_models.meshing.mesh import Mesh, MeshError
from fe_models.meshing.outlines import check_outlines
from fe_models.meshing.placement import LoadedShape, movers
from fe_models.meshing.quality import check_not_inverted
from fe_models.meshing.topology import Numbering, check_same, landmarks, matched, topology

_NEAR = 1e-5  # of the structure's size


class Follower:
    """Made from gmsh's model of the shape that was meshed."""

    def __init__(self, model: Any, mesh: Mesh, anchors: np.ndarray) -> None:
        self._mesh = mesh
        self._topology, self._landmarks = topology(model), landmarks(model)
        self._movers = movers(LoadedShape(model, Numbering()), mesh, anchors)
        self._checked = np.full_like(mesh.points, np.inf)  # the last that passed the checks
        self._near = _NEAR * np.ptp(mesh.points, axis=0).max()

    def points(self, model: Any) -> np.ndarray:
        """On the shape that `model` holds now."""
        try:
            points = self._moved(model, Numbering())
            # The steps of a derivative skip the checks, which would double their cost.
            if not np.abs(points - self._checked).max() <= self._near:
                self._check_not_inverted(points)
                check_same(self._topology, topology(model), Numbering())
                self._checked = points
        except Exception as error:
            if type(error) not in (Exception, MeshError):  # gmsh's for an entity that it lacks
                raise
            now = topology(model)
            numbering = matched(self._topology, self._landmarks, now, landmarks(model))
            try:
                check_same(self._topology, now, numbering)
            except MeshError:
                check_same(self._topology, now, Numbering())
                raise error from None  # the same topology, on a shape too distant to be matched
            points = self._moved(model, numbering)
            try:
                self._check_not_inverted(points)
            except MeshError:
                check_outlines(model)  # it names the cause, if a hole has left its surface
                raise
        return points

    def _moved(self, model: Any, numbering: Numbering) -> np.ndarray:
        shape, motion = LoadedShape(model, numbering), np.zeros_like(self._mesh.points)
        for move in self._movers:
            move(shape, motion)
        return self._mesh.points + motion

    def _check_not_inverted(self, points: np.ndarray) -> None:
        check_not_inverted(self._mesh, points, "This shape is too far from the meshed one")
