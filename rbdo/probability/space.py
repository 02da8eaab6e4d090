"""The map from independent standard normal variables u to physical points.

A point has one column for each design variable, then one for each random variable.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import sqrt

import numpy as np

from rbdo.errors import InputError
from rbdo.probability.distributions import Marginal
from rbdo.probability.nataf import copula_factor
from rbdo.probability.uncertainty import (
    Uncertain,
    axis_name,
    is_location,
    parameters_of,
    scatters,
    values_at,
)
from rbdo.study.schema import Study
from rbdo.study.variables import Scatter


@dataclass(frozen=True)
class Space:
    """The scatter about one design."""

    mean: np.ndarray  # the point at the means, (variables,)
    marginals: dict[str, Marginal]  # one for each coordinate of u
    columns: tuple[int, ...]  # where each of them stands in a point
    factor: np.ndarray | None  # z = factor @ u

    @property
    def dimension(self) -> int:
        return len(self.columns)

    def points(self, u: np.ndarray) -> np.ndarray:
        """(n, dimension) -> (n, variables), or one point for one u. Fastest in Fortran order."""
        if u.ndim == 1:
            return self.points(u[None])[0]
        z = u.T if self.factor is None else self.factor @ u.T
        x = np.empty((len(self.mean), len(u)))
        fixed = [i for i in range(len(x)) if i not in self.columns] if len(x) > len(z) else []
        x[fixed] = self.mean[fixed, None]
        with np.errstate(all="ignore"):
            for row, column, marginal in zip(z, self.columns, self.marginals.values(), strict=True):
                x[column] = marginal.from_normal(row)
        return x.T

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Standard normal samples u, (count, dimension)."""
        return rng.standard_normal((self.dimension, count)).T


class RandomModel:
    """A study's distributions at one case of the uncertain parameters, for any design."""

    def __init__(self, study: Study, case: Mapping[str, float] | None = None) -> None:
        self._study = study
        self._scatters = scatters(study)
        given = {name: parameters_of(scatter) for name, scatter in self._scatters.items()}
        self.axes: dict[str, list[str]] = {}  # of the uncertainty box, and the variables they move
        for name, parameters in given.items():
            for parameter, value in parameters.items():
                if isinstance(value, Uncertain):
                    axis = axis_name(name, self._scatters[name], parameter)
                    self.axes.setdefault(axis, []).append(name)
        self.values = {
            name: values_at(name, self._scatters[name], parameters, case or {})
            for name, parameters in given.items()
        }
        self._random = {
            name: _marginal(name, variable, self.values[name], ("random", name))
            for name, variable in study.random.items()
        }
        self._means = [marginal.moments[0] for marginal in self._random.values()]
        variables = [*study.design, *study.random]
        self._columns = tuple(variables.index(name) for name in self._scatters)

    def mean_point(self, design: np.ndarray) -> np.ndarray:
        return np.concatenate([design, self._means])

    def space(self, design: np.ndarray) -> Space:
        marginals = {
            name: _marginal(
                name, v.scatter, {**self.values[name], "mean": mean}, ("design", name, "scatter")
            )
            for (name, v), mean in zip(self._study.design.items(), design.tolist(), strict=True)
            if v.scatter
        } | self._random
        factor = copula_factor(marginals, self._study.correlation)
        return Space(self.mean_point(design), marginals, self._columns, factor)


def extreme_models(study: Study) -> list[RandomModel]:
    """Among which each variable reaches farthest: all means low, and all high, at most scatter."""
    axes = RandomModel(study).axes
    return [
        RandomModel(study, {axis: end if is_location(axis) else 1.0 for axis in axes})
        for end in (-1.0, 1.0)
    ]


def spanning_points(
    extremes: Sequence[RandomModel], design: np.ndarray, u: np.ndarray, reach: float
) -> np.ndarray:
    """As `Space.points`, but stretched so that `reach` covers every case, (n, variables)."""
    space = extremes[0].space(design)
    low, high = space.points(u), extremes[1].space(design).points(u)
    z = u if space.factor is None else u @ space.factor.T
    columns = list(space.columns)
    low[:, columns] += (high - low)[:, columns] * (0.5 + z / (2 * reach)).clip(0, 1)
    return low


def _marginal(
    name: str, scatter: Scatter, values: Mapping[str, float], key: tuple[str, ...]
) -> Marginal:
    lower, upper = scatter.lower, scatter.upper
    if "mean" not in values and lower is not None and upper is not None:
        return Marginal("uniform", (lower + upper) / 2, (upper - lower) / sqrt(12))
    mean = values["mean"]
    std = values["std"] if "std" in values else values.get("cov", 1.0) * abs(mean)
    marginal = Marginal(scatter.distribution, mean, std, lower, upper)
    if marginal.truncated and not marginal.mass > 1e-12:
        raise InputError(
            f"`lower` and `upper` cut off all of {name}'s distribution about the mean {mean:g}. "
            "Check their units.",
            key,
        )
    return marginal
