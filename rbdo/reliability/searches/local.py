"""Local searches in standard normal space: the design point, and the lowest point of a sphere.

Both are Newton's method with a line search and a secant Hessian, which a warm start inherits.
Before any curvature is known, their steps are those of Hasofer-Lind-Rackwitz-Fiessler and of the
advanced mean value method.
"""

from dataclasses import replace

import numpy as np

from rbdo.reliability.searches.kinks import along_kink, beside, into_corner
from rbdo.reliability.searches.surface import Point, Surface, unit

FARTHEST = 37.0  # beyond this a probability is below the smallest float
_ITERATIONS = 60
_BACKTRACKS = 6
_LONGEST_STEP = 6.0


def mean_value(surface: Surface) -> Point:
    """The tangent plane at the medians."""
    u, value = np.zeros(surface.dimension), surface.centre
    gradient = surface.gradient(u) if np.isfinite(value) else np.zeros(len(u))
    return Point(u, value, gradient, _distance(value, gradient), False)


def guess(u: np.ndarray) -> Point:
    """A start for a search."""
    return Point(u, np.nan, np.zeros(len(u)), np.nan, False)


def lowest_on_sphere(
    surface: Surface, radius: float, start: Point | None = None, steps: int = _ITERATIONS
) -> Point:
    """The inverse reliability problem. A negative radius asks for the highest point.

    The index is the radius plus the value over the slope, so it reaches the radius exactly
    when the value reaches zero. If the model is undefined on the sphere, the point lies inside.
    """
    if start is None or not start.u.any():
        centre = mean_value(surface)
        if not len(surface.axes) or not np.isfinite(centre.value):
            return replace(centre, converged=not np.isnan(centre.value))
        start = guess(np.sign(radius) * _outwards(surface, centre))
    sign, size = np.sign(radius), abs(radius)
    u, H = size * unit(start.u), _inherited(start)
    value, before = surface.value(u), None
    if not np.isfinite(value):
        return _retreat(surface, u, value)
    if start.sides:
        return along_kink(surface, replace(start, u=u, value=value), radius)
    for left in reversed(range(steps)):
        gradient = surface.gradient(u)
        if not gradient.any():  # a plateau, or a kink that every difference step leaves unmoved
            gradient = surface.gradient(beside(u))
        H = _secant(H, before, u, gradient)
        step, gain = _sphere_step(u, sign * gradient, sign * H)
        done = gain <= surface.tolerance
        index = radius + _distance(value, gradient) - sign * gain * done
        point = Point(u, value, gradient, index, done, H)
        if done or not left:
            break
        before = u, gradient
        for _ in range(_BACKTRACKS):
            u = size * unit(point.u + step)
            value = surface.value(u)
            if not np.isfinite(value) and sign > 0:
                return _retreat(surface, u, value)
            if sign * (point.value - value) > 0.1 * gain * point.slope:
                break
            step, gain = 0.35 * step, 0.35 * gain
        else:
            return along_kink(surface, point, radius)
    return point if done or steps < _ITERATIONS else along_kink(surface, point, radius)


def design_point(surface: Surface, start: Point | None = None, cap: float = FARTHEST) -> Point:
    """The nearest point of the limit surface. The index is negative if the medians fail.

    Where that lies beyond `cap`, the lowest point at that distance stands in for it.
    """
    if not len(surface.axes) or not np.isfinite(surface.centre):
        return replace(mean_value(surface), converged=not np.isnan(surface.centre))
    sign = 1.0 if surface.centre >= 0 else -1.0
    u, H = np.zeros(surface.dimension), np.zeros((surface.dimension,) * 2)
    if start is not None and not sign * start.index < 0:
        u, H = start.u * min(cap / (np.linalg.norm(start.u) or 1), 1), _inherited(start)
    if not np.isfinite(surface.value(u)):
        u = np.zeros(surface.dimension)
    value, before = surface.value(u), None
    if start is not None and start.sides and u.any() and abs(start.index) < cap:
        corner = into_corner(surface, replace(start, value=value, converged=False), sign, cap)
        if corner.converged:
            return corner
    for _ in range(_ITERATIONS):
        gradient = surface.gradient(u)
        gradient = gradient if gradient.any() else surface.gradient(beside(u))
        H = _secant(H, before, u, gradient)
        distance, radius = _distance(value, gradient), float(np.linalg.norm(u))
        point = Point(u, value, gradient, sign * radius + distance, False, H)
        if not point.slope > 0 or (radius > 0.999 * cap and sign * value > 0):
            far = lowest_on_sphere(surface, sign * cap, point)
            if not sign * far.value < 0 or np.array_equal(far.u, u) or not far.slope > 0:
                return far if sign * far.value >= 0 else replace(far, converged=False)
            u, value, before = far.u, far.value, None
            continue
        step, gain = _surface_step(u, gradient, distance, H)
        near = abs(distance) <= max(0.5 * np.sqrt(surface.tolerance), 2 * surface.tolerance)
        if near and gain <= surface.tolerance:
            if sign * (gradient @ u) > 1e-2 * point.slope:  # the far side of a region of failure
                u, value, before = u / 2, surface.value(u / 2), None
                continue
            return replace(point, index=point.index - sign * gain, converged=True)
        before = u, gradient
        if (found := _towards_surface(surface, point, step, cap)) is None:
            break
        u, value = found
    return into_corner(surface, point, sign, cap)


def _distance(value: float, gradient: np.ndarray) -> float:
    slope = float(np.linalg.norm(gradient))
    if slope > 0 or np.isnan(value):
        return value / slope if slope else np.nan
    return np.inf if value >= 0 else -np.inf


def _outwards(surface: Surface, centre: Point) -> np.ndarray:
    """Towards failure; where the medians show no slope, the lowest of a few directions."""
    if centre.slope > 0:
        return centre.alpha
    diagonal = unit(surface.axes.sum(axis=0))
    directions = np.vstack([diagonal, -diagonal, surface.axes, -surface.axes])
    return directions[np.argmin(surface.values(3 * directions))]


def _inherited(start: Point) -> np.ndarray:
    return np.zeros((len(start.u),) * 2) if start.curvature is None else start.curvature


def _secant(
    H: np.ndarray, before: tuple[np.ndarray, np.ndarray] | None, u: np.ndarray, gradient: np.ndarray
) -> np.ndarray:
    """Powell's symmetric update of the normal's rate of turning, after a short step."""
    if before is None or not gradient.any():
        return H
    s = u - before[0]
    if not 1e-9 < np.linalg.norm(s) < 1.5 * max(np.linalg.norm(u) / 2, 1):
        return H
    r = unit(gradient) - unit(before[1]) - H @ s
    if abs(r @ s) > 0.2 * np.linalg.norm(r) * np.linalg.norm(s):
        return H + np.outer(r, r) / (r @ s)  # the rank-one update is better where it is safe
    return H + (np.outer(r, s) + np.outer(s, r) - (r @ s) * np.outer(s, s) / (s @ s)) / (s @ s)


def _newton(W: np.ndarray, normal: np.ndarray, pull: np.ndarray) -> tuple[np.ndarray, float]:
    """The step across `normal` for the Hessian W, which is near 1, and its promised gain."""
    P = np.eye(len(normal)) - np.outer(normal, normal)
    values, vectors = np.linalg.eigh(P @ W @ P)
    step = -P @ vectors @ (vectors.T @ (P @ pull) / np.maximum(values, 0.15))
    # A Hessian that has grown too stiff must not pass for convergence.
    return step, max(-pull @ step, 0.1 * pull @ P @ pull) / 2


def _sphere_step(u: np.ndarray, gradient: np.ndarray, H: np.ndarray) -> tuple[np.ndarray, float]:
    radius, normal = float(np.linalg.norm(u)), unit(gradient)
    step, gain = _newton(np.eye(len(u)) + radius * H, unit(u), normal)
    cosine = max(float(-normal @ u) / radius, 0.3)
    return step * radius / max(cosine, float(np.linalg.norm(step)) / 2), gain * radius


def _surface_step(
    u: np.ndarray, gradient: np.ndarray, distance: float, H: np.ndarray
) -> tuple[np.ndarray, float]:
    normal = unit(gradient)
    W = np.eye(len(u)) - (u @ normal) * H
    onto = -np.clip(distance, -_LONGEST_STEP, _LONGEST_STEP) * normal
    across, gain = _newton(W, normal, u + W @ onto)
    across /= max(float(np.linalg.norm(across)) / max(float(np.linalg.norm(u)), 1), 1)
    return onto + across, gain / max(float(np.linalg.norm(u)), 0.1)


def _towards_surface(
    surface: Surface, point: Point, step: np.ndarray, cap: float
) -> tuple[np.ndarray, float] | None:
    """Backtracks on the merit function of Zhang and Der Kiureghian (1995)."""
    weight = 2 * max(np.linalg.norm(point.u), np.linalg.norm(point.u + step)) / point.slope
    now = point.u @ point.u / 2 + weight * abs(point.value)
    for share in 0.4 ** np.arange(_BACKTRACKS):
        u = point.u + share * step
        u *= min(cap / (np.linalg.norm(u) or 1), 1)
        value = surface.value(u)
        # Far from a surface that flattens out, any progress towards it is worth the distance.
        if u @ u / 2 + weight * abs(value) < now or (
            abs(point.value) > _LONGEST_STEP * point.slope and 0 < value / point.value < 1
        ):
            return u, value
    return None


def _retreat(surface: Surface, u: np.ndarray, value: float) -> Point:
    """The model is undefined at `u`: the last point on the way there where it is not."""
    inside, outside = 0.0, 1.0
    for _ in range(8):
        middle = (inside + outside) / 2
        there = surface.value(middle * u)
        inside, outside = (middle, outside) if np.isfinite(there) else (inside, middle)
        if np.isfinite(there) and there < 0:
            break
    u = inside * u
    value = surface.value(u)
    gradient = surface.gradient(u) if np.isfinite(value) else np.zeros(len(u))
    index = float(np.linalg.norm(u)) + min(_distance(value, gradient), 0)
    return Point(u, value, gradient, index, False)
