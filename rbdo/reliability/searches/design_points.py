"""All the design points of one limit state that matter."""

from typing import Literal

import numpy as np

from rbdo.reliability.searches.local import FARTHEST, design_point, guess, mean_value
from rbdo.reliability.searches.rays import beyond, crossings, evolve, on_ray
from rbdo.reliability.searches.surface import Point, Surface, unit
from rbdo.reliability.searches.survey import blind_axes, mirrored, turned

Search = Literal["gradient", "genetic", "hybrid"]

_WINDOW = 2.0  # a point this much farther than the nearest adds next to nothing
_DISTINCT = 0.98  # the cosine below which two points are two
_FEW_POINTS = 8
_MOST_POINTS = 250
_MOST_REPEATS = 6  # searches in a row that end at a known point


def design_points(
    surface: Surface,
    rng: np.random.Generator,
    search: Search = "gradient",
    cap: float = FARTHEST,
    hints: np.ndarray | None = None,
) -> list[Point]:
    """The nearest first; always at least one. `hints` are points known to fail."""
    if not len(surface.axes):
        return [design_point(surface)]
    if search == "genetic":
        return [_genetic(surface, rng, cap)]
    first = design_point(surface, cap=cap)
    if not first.converged and not first.u.any():  # equal branches meet at the medians
        first = design_point(surface, guess(0.1 * _random_directions(surface, 1, rng)[0]), cap)
    on_surface = abs(first.value) < 0.01 * first.slope and abs(first.index) < cap
    found = [first] if first.converged or on_surface else []
    if search == "hybrid":
        found = _extended(surface, found, _genetic(surface, rng, cap, 15).u[None], cap, rng)
    probes = _probes(surface, found, cap, rng, 600 if search == "hybrid" else 24)
    found = _extended(surface, found, probes, cap, rng)
    if hints is not None and len(hints):
        found = _extended(surface, found, hints, cap, rng)
    if not found and np.isfinite(first.index):
        return [first]
    if not found:
        index = np.inf if surface.centre >= 0 else -np.inf
        return [Point(first.u, surface.centre, np.zeros(surface.dimension), index, False)]
    near = [p for p in found if abs(p.index) <= abs(found[0].index) + _WINDOW]
    return [p for i, p in enumerate(near) if not i or _is_minimum(surface, p, near[:i], cap)]


def _random_directions(surface: Surface, count: int, rng: np.random.Generator) -> np.ndarray:
    return unit(rng.standard_normal((count, len(surface.axes))) @ surface.axes)


def _genetic(
    surface: Surface, rng: np.random.Generator, cap: float, generations: int = 600
) -> Point:
    centre = mean_value(surface)
    directions = [_random_directions(surface, 300 if surface.plentiful else 12, rng)]
    directions += [surface.axes, -surface.axes]
    directions += [np.sign(centre.value) * centre.alpha[None]] if centre.slope > 0 else []
    estimate = abs(centre.index) if np.isfinite(centre.index) else 5.0
    return evolve(surface, np.vstack(directions), estimate, cap, rng, generations)


def _probes(
    surface: Surface, found: list[Point], cap: float, rng: np.random.Generator, random: int
) -> np.ndarray:
    """Points that would fail if there were other design points, or if the first were a saddle."""
    nearest = min(abs(found[0].index), cap) if found else np.inf
    reach = nearest + 1.5 if nearest < cap else min(cap, 8.0)
    axes = np.vstack([surface.axes, -surface.axes])
    probes = [reach * axes]
    if nearest < cap and found[0].u.any():
        direction = unit(found[0].u)
        turns = axes if surface.plentiful else blind_axes(surface, found[0])
        probes += [0.998 * nearest * turned(direction, turns), -reach * direction[None]]
        probes += [reach * mirrored(direction)]
    if surface.plentiful:
        probes.append(reach * _random_directions(surface, random, rng))
    if random > 100 and surface.plentiful:  # a region of failure may end before that distance
        directions = unit(np.vstack(probes))
        radii = crossings(surface, directions, reach, 4)[0]
        crossed = np.isfinite(radii)
        probes.append(radii[crossed, None] * directions[crossed])
    return np.vstack(probes)


def _extended(
    surface: Surface, found: list[Point], probes: np.ndarray, cap: float, rng: np.random.Generator
) -> list[Point]:
    """Searches from the probes that fail on the safe side of every known tangent plane."""
    found, repeats = list(found), 0
    if surface.problem.cost != "cheap":
        probes = _unexplained(probes, found)
    probes = probes[beyond(surface, probes) < 0] if len(probes) else probes
    probes = probes[np.argsort(np.linalg.norm(probes, axis=1).round(6), kind="stable")]
    while len(probes := _unexplained(probes, found)) and len(found) < _MOST_POINTS:
        point = _polished(surface, probes[0], cap, rng)
        twins = [p for p in found if unit(p.u) @ unit(point.u) > _DISTINCT]
        others = [p for p in found if all(p is not twin for twin in twins)]
        found = sorted([*others, min([*twins, point], key=_standing)], key=lambda p: abs(p.index))
        on_ring = len(found) > _FEW_POINTS and _joined(surface, point, found)
        repeats = repeats + 1 if twins or on_ring else 0
        if repeats >= (_MOST_REPEATS if surface.plentiful else 2):
            break
        probes = probes[1:][unit(probes[1:]) @ unit(probes[0]) < 0.95]
    return found


def _joined(surface: Surface, point: Point, found: list[Point]) -> bool:
    """Whether the surface keeps its distance on the way to the next point, as a sphere does."""
    others = [p for p in found if p is not point]
    other = max(others, key=lambda p: unit(p.u) @ point.u)
    between = 1.02 * max(abs(point.index), abs(other.index)) * unit(unit(point.u) + unit(other.u))
    return bool(beyond(surface, between[None])[0] < 0)


def _standing(point: Point) -> float:
    return abs(point.index) + (0 if point.converged else 0.05)


def _unexplained(probes: np.ndarray, found: list[Point]) -> np.ndarray:
    for point in found:
        if np.isfinite(point.index):
            probes = probes[probes @ unit(point.u) < abs(point.index) - 1e-3]
    return probes


def _polished(surface: Surface, u: np.ndarray, cap: float, rng: np.random.Generator) -> Point:
    """The design point that a failing point leads to."""
    radius = float(np.linalg.norm(u))
    if np.isfinite(surface.value(u)) and surface.gradient(u).any():
        point = design_point(surface, guess(u), cap)
        if point.converged and abs(point.index) <= radius + 1e-3:
            return point
    if not surface.plentiful:
        return on_ray(surface, unit(u), radius)
    return evolve(surface, unit(u)[None], radius, radius * 1.001, rng, 200)


def _is_minimum(surface: Surface, point: Point, nearer: list[Point], cap: float) -> bool:
    """False for a saddle or a stray, from which the surface falls towards a nearer point."""
    if not abs(point.index) < cap:
        return False
    towards = max((unit(p.u) for p in nearer), key=lambda other: other @ point.u)
    beside = 0.9995 * abs(point.index) * unit(unit(point.u) + 0.3 * towards)
    return bool(beyond(surface, beside[None])[0] >= 0)
