"""True reliability indices as smooth functions of the design, from one set of weighted samples."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from rbdo.models.problem import Problem
from rbdo.optimizers.scaling import Scaling
from rbdo.reliability.mixture import Mixture

_SMOOTHING = 0.3  # the share of the failures that lie within the smoothed edge
_STEP = 0.03  # the change of an index that a difference aims at


class SampledIndices:
    """A column for each limit state, and a last one for the system.

    The same samples serve every design. The edge between safe and failed is smoothed, and the
    bias of that is taken out at the `centre`. Differences, not derivatives, give the gradient,
    so a limit state that jumps or turns undefined needs no special care.
    """

    def __init__(
        self,
        problem: Problem,
        centre: np.ndarray,
        proposal: Mixture,
        count: int,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.centre, self._count = problem, centre, count
        self._u, self._weights = proposal.draw(count, rng)
        self._points = problem.space(centre).points(self._u)
        margins = problem.margins(self._points)
        failed = ~(margins >= 0)
        failed = np.column_stack([failed, failed.any(axis=1)])
        self.failures = failed.sum(axis=0)
        self.at_centre = index_of(self._weights @ failed / count)
        self._widths = np.array([self._width(column) for column in margins.T])
        self.offsets = self.at_centre - index_of(self._weights @ self._shares(margins) / count)
        self._steps: np.ndarray | None = None
        self._jumps = False
        self._last: tuple[bytes, np.ndarray] = (centre.tobytes(), margins)

    def at(self, design: np.ndarray) -> np.ndarray:
        pf = self._weights @ self._shares(self._all_margins(design)) / self._count
        return index_of(pf) + self.offsets

    def gradients(self, design: np.ndarray, columns: Sequence[int]) -> np.ndarray:
        """(columns, design variables). Without jumps, only samples near an edge are evaluated."""
        columns, margins = list(columns), self._all_margins(design)
        states = len(self._widths)
        used = list(range(states)) if states in columns else columns
        shares = self._shares(margins)[:, columns]
        pf = self._weights @ shares / self._count
        if self._steps is None:
            self._steps = self._choose_steps(design, margins)
        with np.errstate(invalid="ignore"):
            near = (np.abs(margins[:, used]) < 2 * self._widths[used]).any(axis=1)
        rows = np.flatnonzero(near | self._jumps)
        u, points = np.asfortranarray(self._u[rows]), np.asfortranarray(self._points[rows])
        weights, shares = self._weights[rows], shares[rows]
        gradients = np.zeros((len(columns), len(design)))
        for i in np.flatnonzero(self._steps).tolist() if len(rows) else ():
            ends = [self._moved(design, i, side * self._steps[i]) for side in (-1, 1)]
            low, high = (
                index_of(
                    pf
                    + weights
                    @ (self._shares(self._margins(end, u, points))[:, columns] - shares)
                    / self._count
                )
                for end in ends
            )
            gradients[:, i] = (high - low) / (ends[1][i] - ends[0][i])
        return gradients

    def _choose_steps(self, design: np.ndarray, margins: np.ndarray) -> np.ndarray:
        """Steps that change no telling index by much, and whether any sample jumps over an edge."""
        steps = 0.02 * Scaling(self.problem.lower, self.problem.upper).rates(design)
        rows = slice(min(self._count, 20_000))
        u, points, weights = self._u[rows], self._points[rows], self._weights[rows]
        shares = self._shares(margins[rows])
        before = index_of(weights @ shares / len(u))
        telling = before <= before[:-1].min() + 2.5
        with np.errstate(invalid="ignore"):
            far = ~(np.abs(margins[rows]) < 2 * self._widths) & telling[:-1]
        for i in np.flatnonzero(steps).tolist():
            side = 1 if design[i] + steps[i] <= self.problem.upper[i] else -1
            for _ in range(5):
                moved = self._shares(
                    self._margins(self._moved(design, i, side * steps[i]), u, points)
                )
                change = np.abs(index_of(weights @ moved / len(u)) - before)[telling].max()
                if change < 2 * _STEP:
                    break
                steps[i] *= max(_STEP / change, 0.02)
            leaps = weights @ (np.abs(moved - shares)[:, :-1] * far)
            self._jumps |= bool((leaps > 0.05 * (weights @ np.abs(moved - shares)[:, :-1])).any())
        return steps

    def _moved(self, design: np.ndarray, i: int, step: float) -> np.ndarray:
        moved = design.copy()
        moved[i] = np.clip(design[i] + step, self.problem.lower[i], self.problem.upper[i])
        return moved

    def _all_margins(self, design: np.ndarray) -> np.ndarray:
        if design.tobytes() != self._last[0]:
            self._last = design.tobytes(), self._margins(design, self._u, self._points)
        return self._last[1]

    def _margins(self, design: np.ndarray, u: np.ndarray, at_centre: np.ndarray) -> np.ndarray:
        """Only the design variables' columns differ from the centre's, unless they correlate."""
        space, count = self.problem.space(design), len(design)
        scattered = sum(column < count for column in space.columns)
        if space.factor is not None and scattered:
            return self.problem.margins(space.points(u))
        points = np.array(at_centre, order="F")
        points[:, :count] = design
        marginals = list(space.marginals.values())
        with np.errstate(all="ignore"):
            for i, column in enumerate(space.columns[:scattered]):
                points[:, column] = marginals[i].from_normal(u[:, i])
        return self.problem.margins(points)

    def _width(self, margins: np.ndarray) -> float:
        """Half the smoothed edge, in the limit state's units. It shrinks until it biases little."""
        failed = np.flatnonzero(np.isfinite(margins) & (margins < 0))
        if not len(failed):
            return 1e-300
        order = failed[np.argsort(-margins[failed])]
        total = np.cumsum(self._weights[order])
        rank = max(np.searchsorted(total, _SMOOTHING * total[-1]), min(100, len(order) // 2))
        width, hard = -margins[order[rank]], self._weights @ ~(margins >= 0)
        for _ in range(8):
            if abs(self._weights @ _edge(margins, width) - hard) < 0.1 * hard:
                break
            width /= 3
        return max(float(width), 1e-300)

    def _shares(self, margins: np.ndarray) -> np.ndarray:
        """How much of each sample has failed, (samples, limit states + 1)."""
        shares = np.empty((len(margins), margins.shape[1] + 1), order="F")
        for j, width in enumerate(self._widths):
            shares[:, j] = _edge(margins[:, j], width)
        shares[:, -1] = shares[:, :-1].max(axis=1)
        return shares


def _edge(margins: np.ndarray, width: float) -> np.ndarray:
    """1 below -width and where undefined, 0 above width, and a cubic between."""
    if width <= 1e-300:
        return 1.0 - (margins >= 0)
    t = np.fmin(np.fmax(margins, -width), width) / width  # fmax takes NaN to the failed side
    return 0.5 - t * (0.75 - 0.25 * t * t)


def index_of(pf: np.ndarray) -> np.ndarray:
    return -special.ndtri(np.clip(pf, 1e-100, 1 - 1e-6))
