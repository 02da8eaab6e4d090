"""Element sizes that follow curvature, where gmsh's own would stall it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_SAMPLES = 200  # along a curve


def size_curves_instead(gmsh: Any) -> None:
    """The built-in kernel's curvature is mostly rounding noise, and a cone's tip has none."""
    model, option = gmsh.model, gmsh.option
    per_turn = option.getNumber("Mesh.MeshSizeFromCurvature")
    curved = {e: kind for e in model.getEntities(1) if (kind := model.getType(*e)) != "Line"}
    built_in = set(curved) - set(model.occ.getEntities(1))
    noisy = any(not curved[entity].startswith("Discrete") for entity in built_in)
    ruled = any(model.getType(*entity) == "Surface" for entity in model.getEntities(2))
    if per_turn <= 0 or not (noisy or ruled or _has_a_tip(model, curved)):
        return
    option.setNumber("Mesh.MeshSizeFromCurvature", 0)
    nodes = max(option.getNumber("Mesh.MinimumCircleNodes"), per_turn)
    option.setNumber("Mesh.MinimumCircleNodes", nodes)
    for (_, tag), kind in curved.items():
        if kind != "Circle" and not kind.startswith("Discrete"):
            _size_by_turning(model, tag, per_turn)


def _has_a_tip(model: Any, curves: Iterable[tuple[int, int]]) -> bool:
    """A curve without length is a tip, or a smooth pole, beside which the curvature levels off."""
    for _, tag in set(curves) & set(model.occ.getEntities(1)):
        for surface in model.getAdjacencies(1, tag)[0] if not model.occ.getMass(1, tag) else ():
            t = np.mean(model.getParametrizationBounds(1, tag))
            pole = model.reparametrizeOnSurface(1, tag, [t], surface)
            inwards = np.mean(model.getParametrizationBounds(2, surface), axis=0) - pole
            near, nearer = (
                model.getCurvature(2, surface, pole + s * inwards) for s in (1e-2, 1e-3)
            )
            if abs(nearer[0]) > 3 * abs(near[0]):
                return True
    return False


def _size_by_turning(model: Any, tag: int, per_turn: float) -> None:
    """size = 2 pi / (per_turn kappa), with kappa the angle between two chords over their length."""
    (start,), (stop,) = model.getParametrizationBounds(1, tag)
    t = np.linspace(start, stop, _SAMPLES + 1)
    points = np.reshape(model.getValue(1, tag, t), (-1, 3))
    chords = np.diff(points, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    if lengths.sum() <= 1e-9 * np.abs(points).max() or not lengths.all():  # a pole or a tip
        return
    before, after = chords[:-1], chords[1:]
    angles = np.arctan2(np.linalg.norm(np.cross(before, after), axis=1), (before * after).sum(1))
    sizes = np.pi * (lengths[:-1] + lengths[1:]) / (per_turn * np.maximum(angles, 1e-12))
    # A kink has no radius, and a straight stretch needs no limit.
    sizes = np.clip(sizes, lengths.sum() / (10 * _SAMPLES), lengths.sum())
    model.mesh.setSizeAtParametricPoints(1, tag, t, np.pad(sizes, 1, mode="edge"))
