"""The reliability indices that a design method aims at."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbdo.methods.result import Design
from rbdo.models.problem import Problem
from rbdo.probability.uncertainty import Case
from rbdo.reliability.worst_case import further_cases, worst_cases

_CASE_ROUNDS = 5


@dataclass(frozen=True)
class Goal:
    cases: tuple[Problem, ...]  # the problem at each case of its uncertain parameters
    betas: np.ndarray  # (cases, limit states)
    system: np.ndarray | None  # (cases,)

    @classmethod
    def of(cls, problem: Problem, cases: Sequence[Case] = ()) -> "Goal":
        """The study's target, at each of the cases."""
        problems = tuple(problem.at_case(case) for case in cases) or (problem,)
        betas = problem.target_betas if problem.limit_states else np.empty(0)
        system = problem.system_beta if len(betas) > 1 else None
        return cls(
            problems,
            np.tile(betas, (len(problems), 1)),
            None if system is None else np.full(len(problems), system),
        )


def in_worst_cases(
    problem: Problem,
    start: np.ndarray,
    rng: np.random.Generator,
    find: Callable[[Goal, np.ndarray], Design],
) -> Design:
    """`find(goal, start)` for the worst cases at the start, then for any new ones at its result."""
    cases = worst_cases(problem, start, rng)
    for _ in range(_CASE_ROUNDS):
        result = find(Goal.of(problem, cases), start)
        new = further_cases(problem, result.design, cases, rng)
        if not new or not result.feasible:
            return result
        cases, start = cases + new, result.design
    note = "The worst case of the uncertain parameters kept changing with the design."
    return replace(result, converged=False, notes=(*result.notes, note))
