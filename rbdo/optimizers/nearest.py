"""The best that can be done when the constraints cannot all hold."""

from collections.abc import Sequence

import numpy as np

from rbdo.optimizers.program import Program, Solution
from rbdo.optimizers.sqp import sqp


def nearest(
    program: Program, failed: Solution, soft: np.ndarray, iterations: int | None = None
) -> Solution:
    """Minimizes the largest shortfall t of the `soft` constraints while the others hold.

    The soft ones must share a unit. Where the others cannot hold either, `failed` stands.
    """
    shortfall = -failed.constraints[soft].min(initial=0.0)
    if not np.isfinite(shortfall) or not soft.any():
        return failed
    lift = np.append(0.0, soft)

    def gradients(x: np.ndarray, rows: Sequence[int]) -> np.ndarray:
        result = np.zeros((len(rows), len(x)))
        inner = np.array(rows) > 0
        if inner.any():
            result[inner, :-1] = program.gradients(x[:-1], [row for row in rows if row])
        result[:, -1] = np.where(inner, lift[list(rows)], 1)
        return result

    lifted = Program(
        lambda x: x[:, -1],
        lambda x: program.constraints(x[:, :-1]) + x[:, -1:] * soft,
        gradients,
        np.append(program.lower, 0),
        np.append(program.upper, 4 * shortfall + 10),
        max(program.tolerance, 1e-5),
        program.noise,
    )
    found = sqp(lifted, np.append(failed.x, shortfall), iterations=iterations)
    if not found.feasible:
        return failed
    x = found.x[:-1]
    if found.x[-1] < 1e-4 and (again := sqp(program, x, iterations=iterations)).feasible:
        return again
    objective = float(program.objective(x[None])[0])
    return Solution(x, objective, program.constraints(x[None])[0], False, False)
