"""A first-order method from every start and for every worst case."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rbdo.methods.first_order.assessment import mean_value_shortfalls
from rbdo.methods.goal import Goal, in_worst_cases
from rbdo.methods.result import Design
from rbdo.methods.solving import Optimizer, best_of, starts
from rbdo.models.problem import Problem
from rbdo.study.options.common import DesignOptions


def first_order(
    problem: Problem,
    options: DesignOptions,
    start: np.ndarray,
    rng: np.random.Generator,
    run: Callable[[Goal, Optimizer, np.ndarray], Design],
) -> Design:
    optimizer = Optimizer.chosen(problem, options, rng)

    def find(goal: Goal, first: np.ndarray) -> Design:
        firsts = starts(optimizer, first, partial(mean_value_shortfalls, goal))
        return best_of(optimizer, firsts, partial(run, goal))

    return in_worst_cases(problem, start, rng, find)
