"""First-order reliability constraints, one for each way in which a limit state can fail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rbdo.methods.formulation import design_gradient
from rbdo.methods.goal import Goal
from rbdo.optimizers.scaling import Scaling
from rbdo.probability.space import Space
from rbdo.reliability.searches.surface import Point, Surface
from rbdo.reliability.series import union_probability

LARGEST_EXCESS = 50.0  # an index further than this from its radius says only "far"
_INSET = 5e-3  # without scatter, a margin a rounding error below zero would always fail

# Finds a branch's point at a design: (surface, radius, the last point) -> point.
Search = Callable[[Surface, float, Point], Point]


@dataclass(frozen=True)
class Branch:
    """A point in standard normal space at which one limit state must hold."""

    case: int
    state: int
    radius: float
    point: Point

    @property
    def key(self) -> tuple[int, int]:
        return self.case, self.state

    @property
    def index(self) -> float:
        index = np.nan_to_num(self.point.index, nan=-np.inf)
        return float(np.clip(index, self.radius - LARGEST_EXCESS, self.radius + LARGEST_EXCESS))

    @property
    def scale(self) -> float:
        """What turns the limit state's value into units of beta."""
        return float(np.fmax(self.point.slope, abs(self.point.value) / LARGEST_EXCESS)) or 1.0

    def surface(self, goal: Goal, design: np.ndarray, space: Space | None = None) -> Surface:
        problem = goal.cases[self.case]
        return Surface(problem, design, list(problem.limit_states)[self.state], space)


def critical(branches: Sequence[Branch]) -> dict[tuple[int, int], Branch]:
    """The branch with the least index, by case and limit state."""
    ordered = sorted(branches, key=lambda branch: -branch.index)
    return {branch.key: branch for branch in ordered}


def system_indices(goal: Goal, branches: Sequence[Branch]) -> tuple[np.ndarray, np.ndarray]:
    """For each case, the series system's index, and its probability over the sum of the parts'."""
    indices, overlaps = np.full(len(goal.cases), LARGEST_EXCESS), np.ones(len(goal.cases))
    for case in range(len(goal.cases)):
        own = [branch for branch in critical(branches).values() if branch.case == case]
        betas = np.clip([branch.index for branch in own], -8, 30)
        pf = union_probability(betas, np.array([branch.point.alpha for branch in own]))
        if pf > 0:
            indices[case] = max(-special.ndtri(pf), -8)
            overlaps[case] = pf / special.ndtr(-betas).sum()
    return indices, overlaps


class BranchRows:
    """Each branch's index less its target; then, for a system target, each case's.

    Without a `search` the points stay frozen, as in SORA. With one they follow the design, and
    the gradient at the point is the gradient of the index (Hohenbichler and Rackwitz, 1986).
    """

    def __init__(
        self,
        goal: Goal,
        branches: Sequence[Branch],
        design: np.ndarray,
        search: Search | None = None,
        signed: bool = False,
    ) -> None:
        self.goal, self.branches = goal, list(branches)
        self._search, self._signed = search, signed
        self._names = list(goal.cases[0].limit_states)
        self._targets = np.array(
            [goal.betas[b.key] if b.point.slope > 0 else b.radius for b in branches]
        )
        self._overlaps = None if goal.system is None else system_indices(goal, branches)[1]
        self._flat = np.array([not branch.point.slope > 0 for branch in branches], dtype=bool)
        self._scales = np.array([self._scale(branch, design) for branch in branches])
        self._latest, self._seen = self.branches, dict[bytes, list[Branch]]()

    def _scale(self, branch: Branch, design: np.ndarray) -> float:
        """A limit state that no scatter reaches has no index. The design's effect scales it."""
        if branch.point.slope > 0:
            return branch.scale
        problem, names = self.goal.cases[branch.case], [self._names[branch.state]]
        gradient = design_gradient(problem, design, problem.space(design), branch.point.u, names)
        rates = Scaling(problem.lower, problem.upper).rates(design)
        return 0.01 * float(np.linalg.norm(np.nan_to_num(gradient) * rates)) or 1.0

    def at(self, design: np.ndarray) -> list[Branch]:
        if self._search is None:
            return self.branches
        if (key := design.tobytes()) not in self._seen:
            spaces = [case.space(design) for case in self.goal.cases]
            self._seen[key] = [
                replace(
                    b,
                    point=self._search(
                        b.surface(self.goal, design, spaces[b.case]), b.radius, b.point
                    ),
                )
                for b in self._latest
            ]
        return self._seen[key]

    def values(self, designs: np.ndarray) -> np.ndarray:
        indices = self._indices(designs)
        if self.goal.system is None:
            return indices - self._targets
        systems = np.array([self._system(row)[0] for row in indices])
        return np.hstack([indices - self._targets, systems - self.goal.system])

    def gradients(self, design: np.ndarray, rows: Sequence[int]) -> np.ndarray:
        self._latest = branches = self.at(design)  # later searches start from an accepted design
        chain = np.eye(len(branches))
        if self.goal.system is not None:
            chain = np.vstack([chain, self._system(self._indices(design[None])[0])[1]])
        chain = chain[list(rows)]
        own = self._margin_gradients(design, branches, np.abs(chain).max(axis=0) > 1e-6)
        scales = [branch.scale for branch in branches] if self._signed else self._scales
        return chain @ (own / np.where(self._flat, self._scales, scales)[:, None])

    def _margin_gradients(
        self, design: np.ndarray, branches: list[Branch], wanted: np.ndarray
    ) -> np.ndarray:
        """Branches that share a point share one call. On a kink, both sides count."""
        calls: dict[tuple[int, bytes], list[tuple[int, float]]] = {}
        for i in np.flatnonzero(wanted).tolist():
            point = branches[i].point
            for share, u in (self._search and point.sides) or [(1.0, point.u)]:
                calls.setdefault((branches[i].case, u.tobytes()), []).append((i, share))
        spaces = [case.space(design) for case in self.goal.cases]
        result = np.zeros((len(branches), len(design)))
        for (case, key), users in calls.items():
            names = [self._names[branches[i].state] for i, _ in users]
            problem, u = self.goal.cases[case], np.frombuffer(key)
            gradients = design_gradient(problem, design, spaces[case], u, names)
            for (i, share), gradient in zip(users, np.nan_to_num(gradients), strict=True):
                result[i] += share * gradient
        return result

    def _indices(self, designs: np.ndarray) -> np.ndarray:
        radii = np.array([branch.radius for branch in self.branches])
        radii = radii - _INSET * self._flat
        if self._search is None:
            return radii + self._frozen_values(designs) / self._scales
        found = [self.at(design) for design in designs]
        indices = radii + np.array([[_margin(b) for b in row] for row in found]) / self._scales
        if not self._signed:
            return indices
        return np.where(self._flat, indices, [[_defined_index(b) for b in row] for row in found])

    def _frozen_values(self, designs: np.ndarray) -> np.ndarray:
        values = np.empty((len(designs), len(self.branches)))
        for number, problem in enumerate(self.goal.cases):
            if own := [i for i, branch in enumerate(self.branches) if branch.case == number]:
                u = np.array([self.branches[i].point.u for i in own])
                points = np.vstack([problem.space(design).points(u) for design in designs])
                margins = problem.margins(points).reshape(len(designs), len(own), -1)
                values[:, own] = margins[:, range(len(own)), [self.branches[i].state for i in own]]
        return values

    def _system(self, indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each case's system index, and its derivatives by the branches' indices.

        The overlap of the limit states is held at its last computed value.
        """
        assert self._overlaps is not None
        systems, rates = (
            np.full(len(self._overlaps), np.nan),
            np.zeros((len(self._overlaps), len(indices))),
        )
        for case, overlap in enumerate(self._overlaps if not np.isnan(indices).any() else ()):
            ordered = [
                i
                for i in np.argsort(-indices)
                if self.branches[i].case == case and not self._flat[i]
            ]
            own = list({self.branches[i].state: i for i in ordered}.values())
            if not own:
                systems[case] = LARGEST_EXCESS
                continue
            # Lifted so that a design deep in failure still shows which way safety lies.
            lift = np.clip(indices[own].min(), 1, 20) - indices[own].min()
            betas = np.minimum(indices[own] + lift, 1e3)
            log_pf = np.log(overlap) + special.logsumexp(special.log_ndtr(-betas))
            system = -special.ndtri_exp(min(log_pf, -1e-3))
            rates[case, own] = overlap * np.exp((system**2 - betas**2) / 2)
            if lift:
                rates[case, own[int(betas.argmin())]] += 1 - rates[case].sum()
            systems[case] = system - lift
        return systems, rates


def _defined_index(branch: Branch) -> float:
    return np.nan if np.isnan(branch.point.index) else branch.index


def _margin(branch: Branch) -> float:
    """The lowest value on the sphere, with what the search still promised to gain."""
    point = branch.point
    if not point.slope > 0 or not np.isfinite(point.index):
        return point.value
    return (point.index - branch.radius) * point.slope
