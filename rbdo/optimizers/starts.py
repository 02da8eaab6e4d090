"""Where to start local searches."""

import numpy as np

from rbdo.optimizers.scaling import Scaling


def scatter(
    lower: np.ndarray, upper: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    """A Latin hypercube, (count, n). Half of it is even in the logarithms of positive variables."""
    cells = rng.permuted(np.tile(np.arange(count), (len(lower), 1)), axis=1).T
    shares = (cells + rng.random(cells.shape)) / count
    scaling = Scaling(lower, upper)
    points = lower + shares * (upper - lower)
    points[::2] = scaling.move(lower, shares[::2] * scaling.between(lower, upper))
    return points


def basins(points: np.ndarray, ranks: np.ndarray, count: int) -> np.ndarray:
    """The indices of up to `count` points that seem to lie in different basins, best first.

    They are the points that lie farthest from any better one (Preuss's nearest-better rule).
    """
    order = np.argsort(ranks)[: max(len(points) // 2, 1)]
    z = points[order] / np.maximum(np.ptp(points, axis=0), 1e-300)
    z -= z.mean(axis=0)
    squares = (z**2).sum(axis=1)
    distances = squares[:, None] + squares - 2 * z @ z.T
    distances[np.triu_indices(len(z))] = np.inf
    return order[np.sort(np.argsort(-distances.min(axis=1), kind="stable")[:count])]
