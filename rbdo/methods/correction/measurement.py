"""The true reliability indices of one design of a solver model, for few full solves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbdo.methods.correction.true_indices import index_of
from rbdo.methods.first_order.assessment import excess
from rbdo.methods.first_order.branches import Branch, critical
from rbdo.methods.goal import Goal
from rbdo.models.problem import Problem
from rbdo.reliability.proposal import Part, at_points, combined, part_for
from rbdo.reliability.screening.training import predictor_problem
from rbdo.reliability.searches.surface import Surface

_NEAR = 1.5  # a limit state further above its target is not measured
_SAMPLES = 6_000  # of a predictor, for each limit state near its target, up to three
_CHECKS = 8  # full solves at the limit, for each of them
_POOR = 0.08  # the scatter of a predictor's error, in beta, beyond which it is not used
_FULL_SOLVES = 1_200  # in its place


@dataclass(frozen=True)
class Measurement:
    indices: np.ndarray  # each limit state's, then the system's; NaN if not measured
    cv: float  # of the probabilities that bind
    predicted: bool  # False if the samples were full solves


def measure(
    goal: Goal, case: int, design: np.ndarray, branches: Sequence[Branch], rng: np.random.Generator
) -> Measurement:
    """Importance sampling on the model's predictor, less its error; failing that, on the model."""
    problem, reach = goal.cases[case], _NEAR + (goal.system is not None)
    near = [b for b in critical(branches).values() if b.case == case and excess(goal, b) < reach]
    if not near:
        return Measurement(np.full(len(problem.limit_states) + 1, np.nan), 0.0, True)
    space = problem.space(design)
    if predictor := predictor_problem(problem, design, rng):
        u, weights = _draw(predictor, design, near, _SAMPLES * min(len(near), 3), rng)
        points = space.points(u)
        margins = predictor.margins(points)
        errors = [_errors(problem, points, margins, weights, branch, rng) for branch in near]
        scatter = float(np.max([error.std(ddof=1) for error in errors]))
        if scatter < _POOR:
            for branch, error in zip(near, errors, strict=True):
                margins[:, branch.state] -= error.mean() * branch.scale
            found = _counted(goal, near, margins, weights)
            drift = (near[0].radius + 0.3) * scatter / np.sqrt(_CHECKS)
            return replace(found, cv=float(np.hypot(found.cv, drift)))
    u, weights = _draw(problem, design, near, _FULL_SOLVES, rng)
    return replace(_counted(goal, near, problem.margins(space.points(u)), weights), predicted=False)


def _draw(
    problem: Problem, design: np.ndarray, near: list[Branch], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    names = list(problem.limit_states)
    parts: list[Part | None] = [None] * len(names)
    for branch in near:
        known = replace(branch.point, u=branch.index * branch.point.alpha)
        found = part_for(Surface(problem, design, names[branch.state]), rng)
        parts[branch.state] = found or at_points([known], np.inf)
    return combined(problem, design, parts).draw(count, rng)


def _errors(
    problem: Problem,
    points: np.ndarray,
    margins: np.ndarray,
    weights: np.ndarray,
    branch: Branch,
    rng: np.random.Generator,
) -> np.ndarray:
    """The predictor's errors in units of beta, at typical samples on the limit."""
    own = margins[:, branch.state]
    closest = np.argsort(np.abs(own))[: len(own) // 20]
    chances = weights[closest] + 1e-9 * weights[closest].max()
    rows = rng.choice(closest, _CHECKS, replace=False, p=chances / chances.sum())
    with np.errstate(invalid="ignore"):
        return (own[rows] - problem.margins(points[rows])[:, branch.state]) / branch.scale


def _counted(
    goal: Goal, near: list[Branch], margins: np.ndarray, weights: np.ndarray
) -> Measurement:
    failed = ~(margins >= 0) & np.isin(range(margins.shape[1]), [b.state for b in near])
    terms = np.column_stack([failed, failed.any(axis=1)]) * weights[:, None]
    pf, known = terms.mean(axis=0), (terms > 0).sum(axis=0) >= 20
    indices = np.where(known, index_of(pf), np.nan)
    gaps = np.where(known[:-1], indices[:-1] - goal.betas[near[0].case], np.inf)
    binding = known & np.append(gaps < max(gaps.min(), 0) + 0.2, goal.system is not None)
    cv = terms.std(axis=0)[binding] / pf[binding] / np.sqrt(len(terms))
    return Measurement(indices, float(cv.max(initial=0)), True)
