"""Corrects first-order targets by sampling a predictor, where each solve takes time."""

from dataclasses import replace

import numpy as np

from rbdo.methods.branches import Branch, critical, system_indices
from rbdo.methods.cycles import Cycles
from rbdo.methods.goal import Goal
from rbdo.methods.margin import with_margin
from rbdo.methods.result import Design
from rbdo.methods.solving import Optimizer
from rbdo.methods.true_indices import index_of
from rbdo.models.problem import Problem
from rbdo.optimizers.scaling import Scaling
from rbdo.reliability.proposal import Part, at_points, combined, part_for
from rbdo.reliability.screening import predictor_problem
from rbdo.reliability.surface import Surface

_ROUNDS = 5
_NEAR = 1.5  # a limit state further above its target keeps its first-order index
_SAMPLES = 6_000  # of a predictor, for each limit state near its target, up to three
_FULL_SOLVES = 800  # where nothing predicts
_SMALL = 0.15  # a correction after which the difference from first order is as it was
_NEARBY = 0.15  # a scaled move of the design after which that still holds
_DRIFT = 0.1  # what that difference may change by, for each unit of correction


def calibrated(optimizer: Optimizer, goal: Goal, start: np.ndarray) -> Design:
    """SORA, with each target moved by the difference between sampled and first-order index."""
    problem = optimizer.problem
    cycles = Cycles(optimizer, start, accuracy=0.03)
    scaling = Scaling(problem.lower, problem.upper)
    asked = with_margin(goal, problem.cost, 0.015)
    result, settled = cycles.run(asked), False
    for _ in range(_ROUNDS):
        if result.objective is None or min(b.index for b in cycles.branches) < 0.5:
            return result  # too far from safe for a correction to matter
        first_order = _first_order(asked, cycles.branches)
        measures = [
            _measure(asked, case, cycles, first_order[case]) for case in range(len(goal.cases))
        ]
        sampled = np.array([indices for indices, _ in measures])
        aim = with_margin(goal, problem.cost, max(cv for _, cv in measures))
        corrected = _shifted(aim, np.clip(first_order - sampled, -2, 2))
        change = _largest_change(corrected, first_order, asked)
        settled = change < _SMALL
        asked = _shifted(corrected, np.full(sampled.shape, _DRIFT * change * settled))
        cycles.accuracy = 0.003 if settled else 0.03
        before, result = result, cycles.run(asked)
        # The difference from first order belongs to the design, so it does not travel far.
        settled &= np.abs(scaling.between(before.design, result.design)).max() < _NEARBY
        if settled or not (result.feasible or before.feasible):
            break
    if result.objective is None:
        return result
    indices = (_first_order(asked, cycles.branches) + sampled - first_order).min(axis=0)
    details = {"sampled_beta": dict(zip(problem.limit_states, indices.tolist(), strict=False))}
    notes = (
        () if settled or not result.feasible else ("The correction by sampling did not settle.",)
    )
    return replace(
        result,
        converged=result.converged and settled,
        notes=result.notes + notes,
        details=result.details | details,
    )


def _first_order(goal: Goal, branches: list[Branch]) -> np.ndarray:
    """(cases, limit states + 1), with the system last."""
    indices = np.empty(goal.betas.shape)
    for key, branch in critical(branches).items():
        indices[key] = branch.index
    return np.column_stack([indices, system_indices(goal, branches)[0]])


def _shifted(goal: Goal, shifts: np.ndarray) -> Goal:
    system = None if goal.system is None else np.maximum(goal.system + shifts[:, -1], 0.1)
    return replace(goal, betas=np.maximum(goal.betas + shifts[:, :-1], 0.1), system=system)


def _largest_change(corrected: Goal, first_order: np.ndarray, asked: Goal) -> float:
    """How far an index must move: up to its new target, or down to it if it was held at the old."""
    new, old, now = corrected.betas.ravel(), asked.betas.ravel(), first_order[:, :-1].ravel()
    if corrected.system is not None and asked.system is not None:
        new, old = np.append(new, corrected.system), np.append(old, asked.system)
        now = np.append(now, first_order[:, -1])
    return float(np.where(now < old + 0.05, np.abs(new - now), new - now).max(initial=0))


def _measure(
    goal: Goal, case: int, cycles: Cycles, first_order: np.ndarray
) -> tuple[np.ndarray, float]:
    """The sampled indices of one case, and the largest coefficient of variation that matters."""
    problem, design, rng = goal.cases[case], cycles.design, cycles.optimizer.rng
    lowest = [critical(cycles.branches)[case, j] for j in range(len(problem.limit_states))]
    near = first_order[:-1] < goal.betas[case] + _NEAR + (goal.system is not None)
    if not near.any():
        return first_order, 0.0
    predictor = predictor_problem(problem, design, rng)
    sampled: Problem = predictor or problem
    parts = [
        _part(goal, branch, predictor, design, rng) if flag else None
        for branch, flag in zip(lowest, near, strict=True)
    ]
    count = _SAMPLES * min(near.sum(), 3) if predictor else _FULL_SOLVES
    u, weights = combined(problem, design, parts).draw(int(count), rng)
    space = problem.space(design)
    margins = sampled.margins(space.points(u))
    # The predictor's error at each design point is known from the full solve there.
    known_points = space.points(np.array([branch.point.u for branch in lowest]))
    errors = np.diag(sampled.margins(known_points)) - [branch.point.value for branch in lowest]
    failed = ~(margins >= np.nan_to_num(errors)) & near
    terms = np.column_stack([failed, failed.any(axis=1)]) * weights[:, None]
    pf, known = terms.mean(axis=0), (terms > 0).sum(axis=0) >= 20
    indices = np.where(known, index_of(pf), first_order)
    binding = known & (indices < np.append(goal.betas[case] + 0.2, np.inf))
    cv = terms.std(axis=0)[binding] / pf[binding] / np.sqrt(len(u))
    return indices, float(cv.max(initial=0))


def _part(
    goal: Goal,
    branch: Branch,
    predictor: Problem | None,
    design: np.ndarray,
    rng: np.random.Generator,
) -> Part | None:
    name = branch.surface(goal, design).name
    found = part_for(Surface(predictor, design, name), rng) if predictor else None
    point = replace(branch.point, u=branch.index * branch.point.alpha)
    return found or at_points([point], np.inf)
