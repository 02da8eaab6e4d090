"""The design problem on fixed samples: each event's quantile at its target must not be negative."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from rbdo.reliability.events import Event
from rbdo.reliability.tails import Cloud
from rbdo.surrogates.emulator import Exact

TOLERANCE = 2e-3  # of a violation, in about units of beta
# A deterministic constraint is held this much more tightly, relative to its spread over the bounds.
STRICTNESS = 1e3
_STEP = 1e-4  # kriging's rounding errors would swamp a smaller difference
_PENALTY = 30.0  # of a unit of violation, in objectives: far above the price of a unit of beta


def kernel_width(cloud: Cloud) -> float:
    """In units of beta. It holds a few dozen samples, which keeps the quantile smooth."""
    return 3.5 / np.sqrt(len(cloud.u))


def at_means(source: Exact, points: np.ndarray, side: int) -> np.ndarray:
    """The objective, then the constraints, (n, 1 + constraints). A `side` of 1 is optimistic."""
    problem = source.problem
    objective = source.predict(points, problem.objectives[:1], -side)
    return np.hstack([objective, source.predict(points, tuple(problem.constraints.values()), side)])


@dataclass(frozen=True)
class SampledProgram:
    source: Exact
    events: Sequence[Event]
    clouds: Sequence[Cloud]
    offsets: np.ndarray  # added to each quantile: what a larger sample found it to be out by
    scales: np.ndarray  # of the objective and the deterministic constraints
    side: int
    careful: bool  # the deterministic constraints must hold at the far edge of the doubt

    def values(self, design: np.ndarray) -> tuple[np.ndarray, list[tuple[np.ndarray, np.ndarray]]]:
        """[objective, constraints, quantiles], and the samples and shares behind each quantile."""
        space = self.source.problem.space(design)
        quantiles, bands = [], []
        for event, cloud in zip(self.events, self.clouds, strict=True):
            g = event.margin(self.source, space.points(cloud.u), self.side)
            rows, shares = cloud.band(g, event.beta, kernel_width(cloud))
            quantiles.append(shares @ g[rows])
            bands.append((cloud.u[rows], shares))
        return np.concatenate(
            [self._at_means(space.mean[None])[0], quantiles + self.offsets]
        ), bands

    def slopes(
        self, design: np.ndarray, steps: np.ndarray, bands: list[tuple[np.ndarray, np.ndarray]]
    ) -> np.ndarray:
        """Changes of `values` over each row of `steps`. Only the bands' samples are moved."""
        spaces = [self.source.problem.space(x) for x in (design, *(design + steps))]
        columns = [self._at_means(np.array([space.mean for space in spaces]))]
        for event, (u, shares) in zip(self.events, bands, strict=True):
            g = event.margin(self.source, np.vstack([s.points(u) for s in spaces]), self.side)
            columns.append(g.reshape(len(spaces), -1) @ shares[:, None])
        values = np.hstack(columns)
        return (values[1:] - values[0]).T

    def _at_means(self, points: np.ndarray) -> np.ndarray:
        values = at_means(self.source, points, self.side)
        if self.careful:
            values[:, 1:] = at_means(self.source, points, -1)[:, 1:]
        values /= self.scales
        values[:, 0] = np.nan_to_num(values[:, 0], nan=1e6, posinf=1e6, neginf=-1e6)
        values[:, 1:] = np.nan_to_num(values[:, 1:], nan=-1, posinf=1e6, neginf=-1e6) * STRICTNESS
        return values

    def solve(self, start: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """The best design near `start`, or else the least infeasible one.

        SLSQP works on the free variables, scaled by the bounds, and on the largest violation.
        """
        problem, free = self.source.problem, np.flatnonzero(upper > lower)
        if not len(free):
            return start
        span = (problem.upper - problem.lower)[free]
        seen: dict[bytes, tuple] = {}
        slopes: dict[bytes, np.ndarray] = {}

        def design_at(z: np.ndarray) -> np.ndarray:
            design = start.copy()
            design[free] = lower[free] + np.nan_to_num(z[:-1]) * span
            return design.clip(lower, upper)

        def value(z: np.ndarray) -> np.ndarray:
            if (key := z[:-1].tobytes()) not in seen:
                seen[key] = (*self.values(design_at(z)), design_at(z))
            return seen[key][0] + weights * z[-1]

        def slope(z: np.ndarray) -> np.ndarray:
            value(z)
            if (key := z[:-1].tobytes()) not in slopes:
                _, bands, design = seen[key]
                h = np.where(design[free] + _STEP * span > problem.upper[free], -_STEP, _STEP)
                steps = np.eye(len(start))[free] * (h * span)[:, None]
                slopes[key] = np.column_stack([self.slopes(design, steps, bands) / h, weights])
            return slopes[key]

        weights = np.array([_PENALTY, *np.ones(len(self.scales) - 1 + len(self.events))])
        z = np.append((start - lower)[free] / span, 0.0)
        z[-1] = -value(z)[1:].min(initial=0)
        minimize(
            lambda z: value(z)[0],
            z,
            jac=lambda z: slope(z)[0].copy(),
            method="SLSQP",
            bounds=[*((0, top) for top in (upper - lower)[free] / span), (0, None)],
            constraints={
                "type": "ineq",
                "fun": lambda z: value(z)[1:],
                "jac": lambda z: slope(z)[1:],
            },
            options={"maxiter": 20 + 2 * len(free), "ftol": 1e-5},
            callback=lambda _: _stop_if(len(seen) > 40 + 4 * len(free)),
        )
        return min(seen.values(), key=lambda found: _merit(found[0]))[2]


def _merit(values: np.ndarray) -> float:
    return values[0] + _PENALTY * max(-values[1:].min(initial=0) - TOLERANCE / 10, 0)


def _stop_if(condition: bool) -> None:
    if condition:
        raise StopIteration
