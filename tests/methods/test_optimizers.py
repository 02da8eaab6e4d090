from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from rbdo.optimizers.nearest import nearest
from rbdo.optimizers.program import Program
from rbdo.optimizers.pso import pso
from rbdo.optimizers.quadratic import solve_quadratic
from rbdo.optimizers.sqp import sqp


def program(objective, constraints, lower, upper):
    def every(x):
        return np.array([objective(x), *constraints(x)])

    def gradients(x, rows):
        steps = 1e-7 * np.maximum(np.abs(x), 1e-3 * (np.array(lower) <= 0))
        return optimize.approx_fprime(x, every, steps).reshape(-1, len(x))[list(rows)]

    return Program(
        lambda xs: np.array([objective(x) for x in xs]),
        lambda xs: np.array([constraints(x) for x in xs]).reshape(len(xs), -1),
        gradients,
        np.array(lower, dtype=float),
        np.array(upper, dtype=float),
        1e-9,
    )


ROSENBROCK = program(
    lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, lambda x: [], [-2, -2], [2, 2]
)


@pytest.mark.parametrize("seed", range(20))
def test_a_quadratic_program_meets_the_conditions_of_optimality(seed):
    rng = np.random.default_rng(seed)
    root, g, A = rng.normal(size=(5, 5)), rng.normal(size=5), rng.normal(size=(8, 5))
    B, c = root @ root.T + 0.01 * np.eye(5), rng.random(8) - A @ rng.normal(size=5)

    d, multipliers = solve_quadratic(B, g, A, c)

    assert B @ d + g == pytest.approx(A.T @ multipliers, abs=1e-7)
    assert (c + A @ d).min() > -1e-9 and multipliers.min() >= 0
    assert multipliers @ (c + A @ d) == pytest.approx(0, abs=1e-7)


def test_contradicting_constraints_give_no_step():
    assert solve_quadratic(np.eye(1), np.zeros(1), np.array([[1.0], [-1]]), -np.ones(2)) is None


def test_sqp_follows_rosenbrocks_valley():
    found = sqp(ROSENBROCK, np.array([-1.2, 1]))

    assert found.converged and found.x == pytest.approx([1, 1], abs=2e-3)


def test_sqp_does_not_claim_convergence_at_its_iteration_limit():
    assert not sqp(ROSENBROCK, np.array([-1.2, 1]), iterations=5).converged


def test_sqp_solves_problem_100_of_hock_and_schittkowski():
    def objective(x):
        a, b, c, d, e, f, g = x
        squares = (a - 10) ** 2 + 5 * (b - 12) ** 2 + 3 * (d - 11) ** 2 + 7 * f**2
        return squares + c**4 + 10 * e**6 + g**4 - 4 * f * g - 10 * f - 8 * g

    def constraints(x):
        a, b, c, d, e, f, g = x
        return [
            127 - 2 * a**2 - 3 * b**4 - c - 4 * d**2 - 5 * e,
            282 - 7 * a - 3 * b - 10 * c**2 - d + e,
            196 - 23 * a - b**2 - 6 * f**2 + 8 * g,
            -4 * a**2 - b**2 + 3 * a * b - 2 * c**2 - 5 * f + 11 * g,
        ]

    found = sqp(
        program(objective, constraints, [-10] * 7, [10] * 7), np.array([1, 2, 0, 4, 0, 1, 1])
    )

    assert found.converged and found.objective == pytest.approx(680.6300573, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_units_change_neither_the_optimum_nor_its_price(unit):
    # The least x + 4 y with x y >= 1 is 4, and rises by 2 for each unit of the right-hand side.
    scaled = program(
        lambda x: (x[0] / unit + 4 * x[1]) / unit,
        lambda x: [unit * (x[0] / unit * x[1] - 1)],
        [1e-3 * unit, 1e-3],
        [1e3 * unit, 1e3],
    )

    found = sqp(scaled, np.array([500 * unit, 0.01]))

    assert found.x / [unit, 1] == pytest.approx([2, 0.5], rel=1e-3)
    assert found.multipliers[0] * unit**2 == pytest.approx(2, rel=1e-3)


def test_sqp_follows_a_kink_in_a_constraint():
    # The least of three margins, as with buckling modes. All are equal at the optimum.
    kinked = program(
        lambda x: x @ [1, 2, 3], lambda x: [min(x[0] ** 2, x[1], x[2] ** 3) - 1], [0.1] * 3, [9] * 3
    )

    found = sqp(kinked, np.array([7.0, 3, 5]))

    assert found.converged and found.objective == pytest.approx(6, rel=1e-4)


def test_sqp_steps_back_from_where_the_program_is_undefined():
    holed = program(
        lambda x: x[0], lambda x: [np.sqrt(x[0] - 2) - 0.1 if x[0] > 2 else np.nan], [0], [100]
    )

    assert sqp(holed, np.array([90.0])).x == pytest.approx([2.01], rel=1e-6)


def test_equal_bounds_fix_a_variable():
    held = replace(ROSENBROCK, lower=np.array([0.5, -2]), upper=np.array([0.5, 2]))

    assert sqp(held, np.array([0.5, 1.5])).x == pytest.approx([0.5, 0.25], abs=1e-4)


def test_the_nearest_point_keeps_the_hard_constraint_and_shares_the_shortfall():
    conflict = program(
        lambda x: x[0], lambda x: [2 - x[0] - x[1], x[0] - 3, x[1] - 2], [0, 0], [9, 9]
    )
    failed = sqp(conflict, np.array([8.0, 1]))

    found = nearest(conflict, failed, np.array([False, True, True]))

    assert not (failed.feasible or failed.converged or found.feasible)
    assert found.x == pytest.approx([1.5, 0.5], abs=1e-4)


def test_the_swarm_finds_the_global_minimum_that_sqp_misses():
    rastrigin = program(
        lambda x: 21 + np.sum((x - 1) ** 2 - 10 * np.cos(2 * np.pi * x)),
        lambda x: [x[0] + x[1]],
        [-5, -5],
        [5, 5],
    )
    start = np.array([4.01, -3.01])

    assert sqp(rastrigin, start).objective > 2
    assert pso(rastrigin, start, np.random.default_rng(0)).x == pytest.approx([1, 1], abs=1e-4)
