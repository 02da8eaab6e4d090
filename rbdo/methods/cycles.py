"""The loop behind SORA, PMA and RIA: optimize, analyse, look for further ways to fail, repeat.

Every point lies within its limit state's target distance, so each program asks no more than the
true first-order problem does. An optimum that the analysis confirms is therefore the answer.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from rbdo.methods.branches import Branch, BranchRows, critical, system_indices
from rbdo.methods.formulation import formulate
from rbdo.methods.goal import Goal
from rbdo.methods.result import Design
from rbdo.methods.solving import Optimizer, is_discrete, outcome_notes, unmet_constraints
from rbdo.models.differences import noise
from rbdo.optimizers.nearest import nearest
from rbdo.optimizers.program import Program, Solution
from rbdo.reliability.search import design_point, lowest_on_sphere, mean_value
from rbdo.reliability.surface import Point, Surface, plentiful, surfaces, unit
from rbdo.reliability.survey import SAME, other_low_points

_CYCLES = 25
_FROZEN_CYCLES = 10  # if freezing has not converged by then, the points follow the design
_IDLE = 2.0  # a limit state this far above its target is left out until it comes nearer

Solve = Callable[[Program, np.ndarray, np.ndarray | None], Solution]


def inverse_search(surface: Surface, radius: float, last: Point) -> Point:
    return lowest_on_sphere(surface, radius, last)


def direct_search(surface: Surface, radius: float, last: Point) -> Point:
    return design_point(surface, last, cap=radius + _IDLE + 1)


@dataclass
class Cycles:
    """One run from one start. `run` may be called again with another goal, and resumes."""

    optimizer: Optimizer
    design: np.ndarray
    frozen: bool = True  # SORA; otherwise a double loop
    signed: bool = False  # RIA; otherwise the performance measure
    solve: Solve | None = None
    accuracy: float = 4e-4  # of the indices

    def __post_init__(self) -> None:
        self.problem = self.optimizer.problem
        self.branches: list[Branch] = []
        self._retained: list[Branch] = []  # earlier frozen points, which stop oscillation
        self._woken: set[tuple[int, int]] = set()
        self._hessian: np.ndarray | None = None
        self._tolerance: float | None = None
        self._optimized = False

    def run(self, goal: Goal) -> Design:
        self._begin(goal)
        shortfall, misses, converged = np.inf, 0, False
        for cycle in range(_CYCLES):
            frozen = self.frozen and (cycle < _FROZEN_CYCLES or is_discrete(self.problem))
            start, before = self.design, shortfall
            found = self._optimize(goal, frozen)
            if not found.defined:
                return Design(self.design, False, False)
            used = self.branches
            self._analyse(goal)
            shortfall = self._shortfall(goal)
            accuracy = max(self.accuracy, 3 * noise(self.problem))
            misses = 0 if found.feasible else misses + 1
            settled = self._resize(goal)
            if not found.feasible:
                settled = misses > 1 and abs(shortfall - before) <= 0.02 * max(shortfall, 1)
            elif shortfall > accuracy:
                settled = np.array_equal(start, self.design) and not self._tighten(frozen)
            # A double loop stalls when its inner search slips off a saddle.
            missed = (settled or not found.converged) and self._survey(goal, accuracy, shortfall)
            if settled and not missed:
                converged = found.converged and shortfall <= 10 * accuracy
                break
            if frozen and (plentiful(self.problem) or shortfall > 0.4 * before > 0):
                self._retained += used if cycle else []
        self.optimizer.record(found.objective, max(shortfall, 0))
        return self._result(goal, found, converged)

    def _begin(self, goal: Goal) -> None:
        self._retained = []
        if not self.branches:
            self.branches = mean_value_branches(goal, self.design)
        elif goal.system is None:
            self.branches = [_resized(b, goal.betas[b.case, b.state]) for b in self.branches]
        centres = [b.surface(goal, self.design).value(b.point.u) for b in self._awake(goal)]
        if not np.isfinite(centres).all():
            self._analyse(goal)  # draws the points in to where the model is defined

    def _floor(self, goal: Goal, branch: Branch) -> float:
        """The index above which a branch does not matter."""
        return goal.betas[branch.case, branch.state] + _IDLE + 0.5 * (goal.system is not None)

    def _awake(self, goal: Goal) -> list[Branch]:
        if plentiful(self.problem) or not self._optimized:
            return self.branches
        near = [b for b in self.branches if not b.index > self._floor(goal, b)]
        self._woken |= {(branch.case, branch.state) for branch in near}
        return [branch for branch in self.branches if (branch.case, branch.state) in self._woken]

    def _optimize(self, goal: Goal, frozen: bool) -> Solution:
        awake = self._awake(goal)
        search = None if frozen else direct_search if self.signed else inverse_search
        held = awake + (self._retained if frozen else [])
        rows = BranchRows(goal, held, self.design, search, self.signed)
        program = formulate(self.problem, rows, self._tolerance)
        if not frozen and plentiful(self.problem):
            program = replace(program, tolerance=self._tolerance or 1e-6)
        found = (self.solve or self.optimizer.solve)(program, self.design, self._hessian)
        if found.defined and not found.feasible and not is_discrete(self.problem):
            soft = np.arange(len(found.constraints)) >= len(self.problem.constraints)
            found = nearest(program, found, soft)
        if not frozen:
            asleep = [b for b in self.branches if all(b is not other for other in awake)]
            self.branches = rows.at(found.x) + asleep
        self.design, self._hessian, self._optimized = found.x, found.hessian, True
        self._last_tolerance = program.tolerance
        return found

    def _tighten(self, frozen: bool) -> bool:
        """Where the scatter is small, the optimizer's tolerance can be coarse in units of beta."""
        self._tolerance = self._last_tolerance / 30
        return self._tolerance > (1e-11 if frozen else 1e-8)

    def _analyse(self, goal: Goal) -> None:
        analysed: list[Branch] = []
        spaces = [case.space(self.design) for case in goal.cases]
        for branch in self.branches:
            surface = branch.surface(goal, self.design, spaces[branch.case])
            if self.signed:
                point = direct_search(surface, branch.radius, branch.point)
            else:
                point = lowest_on_sphere(surface, branch.radius, branch.point, steps=1)
                if not point.converged and not point.index > self._floor(goal, branch) + 1:
                    point = lowest_on_sphere(surface, branch.radius, point)
            if not any(_same(other, branch, point) for other in analysed):
                analysed.append(replace(branch, point=point))
        self.branches = analysed

    def _shortfall(self, goal: Goal) -> float:
        gaps = [goal.betas[b.case, b.state] - b.index for b in self.branches]
        if goal.system is not None:
            gaps += list(goal.system - system_indices(goal, self.branches)[0])
        return max(gaps, default=0.0)

    def _resize(self, goal: Goal) -> bool:
        """Under a system target each radius moves to its limit state's index. True if none moved.

        So the limit states share the target as the optimum likes (Ba-abbad et al., 2006).
        """
        if goal.system is None:
            return True
        spare = system_indices(goal, self.branches)[0] - goal.system
        radii = {
            key: float(np.clip(b.index, goal.betas[key], self._floor(goal, b)))
            for key, b in critical(self.branches).items()
        }
        moves = [abs(radii[b.case, b.state] - b.radius) for b in self.branches]
        if not self.signed:
            self.branches = [_resized(b, radii[b.case, b.state]) for b in self.branches]
        if max(moves) > 0.01 and not self.signed:
            self._retained = []
        # The overlap was the last cycle's, and may have asked for too much.
        changed, self._spare = abs(spare.min() - getattr(self, "_spare", 0.0)), spare.min()
        return (self.signed or max(moves) < 0.05) and (spare.min() < 2e-3 or changed < 2e-3)

    def _survey(self, goal: Goal, accuracy: float, shortfall: float) -> bool:
        """Adds the branches that the searches have missed. True if one of them falls short."""
        lowest = {key: branch.index for key, branch in critical(self.branches).items()}
        short = False
        for key, branch in critical(self.branches).items():
            if not plentiful(self.problem) and branch.index > self._floor(goal, branch):
                continue
            own = sorted(
                (b for b in self.branches if (b.case, b.state) == key), key=lambda b: b.index
            )
            surface = branch.surface(goal, self.design)
            known = [b.point for b in own]
            for point in other_low_points(surface, branch.radius, known, self.optimizer.rng):
                if point.index < self._floor(goal, branch) - 1:
                    self.branches.append(replace(branch, point=point))
                    needed = goal.betas[key] if goal.system is None else lowest[key]
                    short |= point.index < needed - accuracy - max(shortfall, 0)
        return short

    def _result(self, goal: Goal, found: Solution, converged: bool) -> Design:
        names = list(self.problem.limit_states)
        worst = {b.state: b for b in sorted(self.branches, key=lambda b: -b.index)}
        worst = dict(sorted(worst.items()))
        short = {i: b for i, b in worst.items() if b.index < goal.betas[b.case, i] - 0.01}
        unmet = unmet_constraints(self.problem, found.constraints) + [names[i] for i in short]
        converged &= all(
            b.point.converged for b in worst.values() if b.index < goal.betas[b.case, b.state] + 0.5
        )
        details = {
            "first_order_beta": {names[i]: b.index for i, b in worst.items()},
            "design_points": {
                names[i]: b.surface(goal, self.design).physical(b.point.u)
                for i, b in worst.items()
                if b.index < self._floor(goal, b)
            },
        }
        notes = outcome_notes(self.problem, self.design, converged, found.feasible, unmet)
        history = tuple(self.optimizer.history)
        return Design(
            self.design, converged, found.feasible, history, notes, details, {}, found.objective
        )


def mean_value_branches(goal: Goal, design: np.ndarray) -> list[Branch]:
    """Each limit state's point at the target distance along its normal at the medians."""
    branches = []
    for case, problem in enumerate(goal.cases):
        for state, surface in enumerate(surfaces(problem, design)):
            radius = float(goal.betas[case, state])
            if goal.system is not None:  # a first guess: two limit states share the target
                radius = max(radius, -special.ndtri(special.ndtr(-goal.system[case]) / 2))
            centre = mean_value(surface)
            point = replace(centre, u=radius * centre.alpha if centre.slope > 0 else centre.u)
            branches.append(Branch(case, state, radius, point))
    return branches


def mean_value_shortfalls(goal: Goal, designs: np.ndarray) -> np.ndarray:
    """Roughly how far each design is below its targets, in one batch. It only ranks starts."""
    problem = goal.cases[0]
    spaces = [problem.space(design) for design in designs]
    dimension = spaces[0].dimension
    u = np.vstack([np.zeros(dimension), np.eye(dimension), -np.eye(dimension)])
    margins = problem.margins(np.vstack([space.points(u) for space in spaces]))
    margins = margins.reshape(len(designs), len(u), -1)
    with np.errstate(all="ignore"):
        falls = margins[:, :1] - np.minimum(
            margins[:, 1 : 1 + dimension], margins[:, 1 + dimension :]
        )
        indices = margins[:, 0] / (np.linalg.norm(np.maximum(falls, 0), axis=1) + 1e-300)
        gaps = np.minimum(goal.betas[0] - indices, 1e6)
    return np.nan_to_num(gaps.max(axis=1, initial=0.0), nan=np.inf, posinf=np.inf)


def _resized(branch: Branch, radius: float) -> Branch:
    u = branch.point.u * radius / branch.radius
    return replace(branch, radius=float(radius), point=replace(branch.point, u=u))


def _same(other: Branch, branch: Branch, point: Point) -> bool:
    same_state = (other.case, other.state) == (branch.case, branch.state)
    return (
        same_state
        and unit(other.point.u) @ unit(point.u) > SAME
        and other.index <= point.index + 0.01
    )
