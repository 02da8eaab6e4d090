"""The reliability index approach: a double loop on each limit state's signed index."""

import numpy as np

from rbdo.methods.first_order.cycles import Cycles
from rbdo.methods.first_order.from_starts import first_order
from rbdo.methods.goal import Goal
from rbdo.methods.result import Design
from rbdo.methods.solving import Optimizer
from rbdo.models.problem import Problem
from rbdo.study.options.design import RiaOptions


def ria(
    problem: Problem, options: RiaOptions, start: np.ndarray, rng: np.random.Generator
) -> Design:
    def run(goal: Goal, optimizer: Optimizer, first: np.ndarray) -> Design:
        return Cycles(optimizer, first, "direct").run(goal)

    return first_order(problem, options, start, rng, run)
