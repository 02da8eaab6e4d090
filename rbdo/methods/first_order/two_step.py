"""Alternates a sizing step and a shape step (Tamijani, Mulani and Kapania)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rbdo.methods.solving import Optimizer
from rbdo.optimizers.program import Program, Solution
from rbdo.optimizers.sqp import sqp

_ROUNDS = 4
_WORTH_A_ROUND = 3e-3


def two_step(
    optimizer: Optimizer,
    shape: np.ndarray,
    program: Program,
    start: np.ndarray,
    hessian: np.ndarray | None,
) -> Solution:
    """Alternation can jam where several limit states are active, so a joint search ends it.

    Given a `hessian`, the start is an earlier cycle's optimum, and that search is all it needs.
    """
    if hessian is None:
        rough = replace(program, tolerance=max(program.tolerance, _WORTH_A_ROUND / 10))
        sized = optimizer.solve(_holding(rough, shape, start), start)
        for _ in range(_ROUNDS if sized.defined else 0):
            x = _reshaped(optimizer, _holding(rough, ~shape, sized.x), sized)
            again = optimizer.solve(_holding(rough, shape, x), x)
            gain = sized.objective - again.objective if sized.feasible else np.inf
            if not again.feasible or gain <= 0:
                break
            sized = again
            if gain < _WORTH_A_ROUND * abs(sized.objective):
                break
        start = sized.x
    return sqp(program, start, hessian, observe=optimizer.record)


def _holding(program: Program, held: np.ndarray, x: np.ndarray) -> Program:
    lower, upper = np.where(held, x, program.lower), np.where(held, x, program.upper)
    return replace(program, lower=lower, upper=upper)


def _reshaped(optimizer: Optimizer, program: Program, sized: Solution) -> np.ndarray:
    """The shape with the largest least margin t, net of its cost at the sizing step's price."""
    soft = np.arange(len(sized.constraints)) >= len(optimizer.problem.constraints)
    price = abs(sized.objective) or 1.0
    if sized.feasible and sized.multipliers is not None:
        price = sized.multipliers[soft].sum()
    lift = np.append(-price, -1.0 * soft)

    def gradients(x: np.ndarray, rows: Sequence[int]) -> np.ndarray:
        return np.column_stack([program.gradients(x[:-1], rows), lift[list(rows)]])

    least = sized.constraints[soft].min(initial=0.0)
    lifted = replace(
        program,
        objective=lambda x: program.objective(x[:, :-1]) - price * x[:, -1],
        constraints=lambda x: program.constraints(x[:, :-1]) - x[:, -1:] * soft,
        gradients=gradients,
        lower=np.append(program.lower, least - 1),
        upper=np.append(program.upper, 10),
    )
    return replace(optimizer, history=[]).solve(lifted, np.append(sized.x, least)).x[:-1]
