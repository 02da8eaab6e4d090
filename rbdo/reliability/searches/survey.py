"""Looks over a sphere for low points that a local search has missed: saddles and other branches."""

from collections.abc import Sequence

import numpy as np

from rbdo.reliability.searches.local import guess, lowest_on_sphere
from rbdo.reliability.searches.surface import Point, Surface, unit

SAME = 0.995  # the cosine above which two points are one
_TURN = 0.5  # the tangent of the angle by which a probe leaves a known point
_RANDOM_PROBES = 400
_SEARCHES = 3
_MOST_AXES = 16  # with more, probing each of them would rival the whole search in cost


def other_low_points(
    surface: Surface,
    radius: float,
    known: Sequence[Point],
    rng: np.random.Generator,
    briefly: bool = False,
) -> list[Point]:
    """Local minima on the sphere that are not `known`, the lowest of which comes first there.

    On a costly model, `briefly` keeps to the axes, whose points all limit states share.
    """
    if not len(surface.axes) or not known[0].u.any():
        return []
    centre, cheap = unit(known[0].u), surface.plentiful
    axes = np.vstack([surface.axes, -surface.axes])
    if cheap:
        random = unit(rng.standard_normal((_RANDOM_PROBES, len(surface.axes))) @ surface.axes)
        directions = np.vstack([axes, turned(centre, axes), mirrored(centre), random])
    else:
        directions = axes if len(surface.axes) <= _MOST_AXES else -centre[None]
        if not briefly:
            beside = turned(centre, blind_axes(surface, known[0]))
            directions = np.vstack([directions, beside, mirrored(centre)])
    values = np.nan_to_num(surface.values(radius * directions), nan=-np.inf)
    lowest = known[0].value - known[0].slope * (radius - np.linalg.norm(known[0].u))
    found: list[Point] = []
    tried = [unit(point.u) for point in known]
    for i in np.argsort(values):
        lower = values[i] < lowest - 10 * surface.tolerance * known[0].slope
        if len(tried) >= len(known) + 2 * _SEARCHES or not (lower or cheap):
            break
        if (np.array(tried) @ directions[i]).max() > (0.95 if lower else 0.7):
            continue
        point = lowest_on_sphere(surface, radius, guess(directions[i]))
        if all(unit(point.u) @ unit(other.u) < SAME for other in (*known, *found)):
            found.append(point)
            lowest = min(lowest, point.value)
        tried += [directions[i], unit(point.u)]
    return found


def turned(direction: np.ndarray, axes: np.ndarray) -> np.ndarray:
    return unit(direction + _TURN * axes)


def mirrored(direction: np.ndarray) -> np.ndarray:
    """With the sign of one leading coordinate reversed, as for a load that may act either way."""
    leading = np.flatnonzero(np.abs(direction) > 0.3)
    return direction * (1 - 2 * np.eye(len(direction))[leading])


def blind_axes(surface: Surface, point: Point) -> np.ndarray:
    """Both ways along the axes that show little slope at the point, and yet lower the value.

    A variable that enters squared, or through an idle branch of a minimum, does that. All are
    first tried at once, since most are simply of no account.
    """
    axes = surface.axes[np.abs(surface.axes @ point.alpha) < 0.1]
    both = np.vstack([axes, -axes])
    if len(axes) <= 1:
        return both
    shift = _TURN * np.linalg.norm(point.u) * axes.sum(axis=0)
    shifts = np.array([shift, -shift])
    changes = surface.values(point.u + shifts) - point.value - shifts @ point.gradient
    return both[:0] if (changes > -0.05 * point.slope).all() else both
