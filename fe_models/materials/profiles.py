"""Beam cross-sections in the plane (y, z), standing on z = 0, with z up.

Each is reduced to fibres: quadrature points that integrate any cubic in y and z exactly.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

Real = np.ndarray | float
Point = tuple[Real, Real]
_GAUSS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))


@dataclass(frozen=True)
class Profile:
    fibres: Sequence[tuple[Real, Real, Real]]  # y, z, area
    J: Real  # Saint-Venant's torsion constant
    shear_areas: tuple[Real, Real]  # along y and z
    shear_centre: Point
    corners: Sequence[Point]  # where stresses are reported
    wall: Real  # torsion gives a shear stress of at most G wall twist


def rectangle(height: np.ndarray, width: np.ndarray) -> Profile:
    area = height * width
    thin, wide = np.minimum(height, width), np.maximum(height, width)
    ratio = thin / wide
    return Profile(
        fibres=[((s - 0.5) * width, t * height, area / 4) for s in _GAUSS for t in _GAUSS],
        J=wide * thin**3 * (1 / 3 - 0.21 * ratio * (1 - ratio**4 / 12)),
        shear_areas=(5 / 6 * area, 5 / 6 * area),
        shear_centre=(0.0, height / 2),
        corners=[(s * width, t * height) for s in (-0.5, 0.5) for t in (0, 1)],
        wall=thin,
    )


def channel(height: np.ndarray, width: np.ndarray, thickness: np.ndarray) -> Profile:
    """The web stands on the origin, and both flanges point along +y."""
    path: list[Point] = [(width, 0.0), (0.0, 0.0), (0.0, height), (width, height)]
    centre = (-3 * width**2 / (6 * width + height), height / 2)
    return _open(path, thickness, (5 / 3 * width * thickness, height * thickness), centre)


def omega(
    height: np.ndarray, width: np.ndarray, foot: np.ndarray, thickness: np.ndarray
) -> Profile:
    """A hat with upright webs and a head of `width`, open towards its feet."""
    half: list[Point] = [(width / 2, height), (width / 2, 0.0), (width / 2 + foot, 0.0)]
    path = [(-y, z) for y, z in half[::-1]] + half
    above = (3 * height * width**2 + 6 * foot * width**2 - 8 * foot**3) / (
        (width + 2 * foot) ** 3 + 6 * height * width**2
    )
    shear_areas = (5 / 6 * (width + 2 * foot) * thickness, 2 * height * thickness)
    return _open(path, thickness, shear_areas, (0.0, height * (1 + above)))


def general(area: np.ndarray, Iy: np.ndarray, Iz: np.ndarray, J: np.ndarray) -> Profile:
    """Doubly symmetric about the origin, with Iy = integral of z^2. Its outline is unknown."""
    y, z = np.sqrt(Iz / area), np.sqrt(Iy / area)
    fibres = [(s * y, t * z, area / 4) for s in (-1, 1) for t in (-1, 1)]
    return Profile(fibres, J, (5 / 6 * area, 5 / 6 * area), (0.0, 0.0), corners=[], wall=0.0)


def _open(
    path: Sequence[Point], thickness: np.ndarray, shear_areas: tuple[Real, Real], centre: Point
) -> Profile:
    """Thin walls along `path`, free to warp: J = area thickness^2 / 3."""
    fibres = [
        (y0 + s * (y1 - y0), z0 + s * (z1 - z0), np.hypot(y1 - y0, z1 - z0) * thickness / 2)
        for (y0, z0), (y1, z1) in pairwise(path)
        for s in _GAUSS
    ]
    area = sum(fibre[2] for fibre in fibres)
    return Profile(fibres, area * thickness**2 / 3, shear_areas, centre, path, thickness)


SHAPES: dict[str, Callable[..., Profile]] = {
    "rectangle": rectangle,
    "c": channel,
    "omega": omega,
    "general": general,
}
