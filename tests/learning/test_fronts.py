import itertools

import numpy as np
import pytest
from scipy.special import ndtr
from studies import problem_from

from rbdo.errors import InputError
from rbdo.methods.pareto import pareto
from rbdo.study.options.pareto import ParetoOptions

AIM = 3.009  # the target, with the margin that verification needs on a cheap model
# The safe designs are a + b >= 4 + 3*0.5, or a + b >= 4 at the means.
LINE = """
design:
  a: {bounds: [0, 10], scatter: {distribution: normal, std: 0.3}}
  b: {bounds: [0, 10], scatter: {distribution: normal, std: 0.4}}
define: {gap: a - b}
minimize: [a**2, b**2]
limit_states: {g: a + b - 4}
target: {beta: 3}
"""
BAR = """
design: {area: {bounds: [1, 10]}, length: {bounds: [1, 2]}}
random:
  P: {distribution: normal, mean: 10, std: 2}
  Q: {distribution: normal, mean: 5, std: 1}
correlation: [[P, Q, 0.6]]
define: {stress: P/area, sag: Q*length/area}
minimize: area*length
limit_states: {g: 8 - stress}
target: {beta: 3}
"""


def front_of(text, **options):
    problem, options = problem_from(text), {"population": 20, "generations": 20} | options
    found = pareto(problem, ParetoOptions(**options), problem.start, np.random.default_rng(0))
    rows = found.details.get("front", [{}])
    return found, {name: np.array([row[name] for row in rows]) for name in rows[0]}


@pytest.mark.parametrize(
    ("options", "total"),
    [
        ({"reliability": "pma"}, 5.5),
        ({"reliability": "ria"}, 5.5),
        ({"reliability": "ria", "search": "genetic", "generations": 4}, 5.5),
        ({"reliability": "none"}, 4),
    ],
)
def test_the_front_lies_on_the_exact_boundary(options, total):
    found, front = front_of(LINE, columns=["gap"], **options)

    sums = front["a"] + front["b"]
    assert sums.min() > total - 2e-3
    assert np.median(sums) < total + 0.1
    assert front["beta_g"] == pytest.approx((sums - 4) / 0.5, abs=2e-3)
    assert front["gap"] == pytest.approx(front["a"] - front["b"])
    assert (np.diff(front["a**2"]) > 0).all()
    assert (np.diff(front["b**2"]) < 0).all()
    assert found.design == pytest.approx([0, total], abs=0.05)
    assert found.alternatives["far_end"] == pytest.approx([total, 0], abs=0.05)
    assert found.alternatives["knee"] == pytest.approx([total / 2] * 2, abs=0.4)


def test_robustness_is_the_determinant_of_the_covariance():
    found, front = front_of(BAR, robustness=["stress", "sag"])

    exact = (2 * 1 * front["length"] / front["area"] ** 2) ** 2 * (1 - 0.6**2)
    assert front["covariance_determinant"] == pytest.approx(exact, rel=1e-4)
    assert found.design == pytest.approx([(10 + 2 * AIM) / 8, 1], abs=1e-3)
    assert found.alternatives["far_end"] == pytest.approx([10, 1], abs=1e-2)
    assert found.converged


def test_a_front_far_from_the_line_between_its_ends_is_found():
    names = [f"x{i}" for i in range(8)]
    text = "design:\n" + "".join(f"  {name}: {{bounds: [0, 1]}}\n" for name in ["a", *names])
    detour = " + ".join(f"({name} - 4*a*(1 - a))**2" for name in names)
    _, front = front_of(text + f"define: {{b: (1 - a)**2 + {detour}}}\nminimize: [1*a, b]")

    for a in np.linspace(0.1, 0.9, 9):
        assert front["b"][front["a"] <= a + 0.1].min() < (1 - a) ** 2 + 0.05


def test_the_most_robust_design_is_found_beyond_a_nearer_optimum_and_meets_the_target():
    text = """
    design: {w: {bounds: [0, 10], start: 0}}
    random: {u: {distribution: normal, mean: 0, std: 1}}
    define: {shake: "u*min(2 + (w - 1)**2, 10.5 - w)"}
    minimize: 1 + w
    limit_states: {g: 12.5 - w - u}
    target: {beta: 3}
    """
    found, _ = front_of(text, robustness=["shake"], generations=1)

    assert found.alternatives["far_end"] == pytest.approx([12.5 - AIM], abs=3e-3)


def test_a_small_grid_gives_the_enumerated_front():
    _, front = front_of(LINE.replace("[0, 10],", "[0, 7], step: 1,"))

    safe = [(a, b) for a, b in itertools.product(range(8), repeat=2) if a + b == 6]
    assert list(zip(front["a"], front["b"], strict=True)) == safe


def test_a_system_target_is_shared():
    text = LINE.replace("{g: a + b - 4}", "{g: a - 1, h: b - 1}")
    _, front = front_of(text.replace("beta: 3", "beta: 3, scope: system"))

    pf = ndtr((1 - front["a"]) / 0.3) + ndtr((1 - front["b"]) / 0.4)
    assert pf.max() == pytest.approx(ndtr(-AIM), rel=0.01)


def test_an_unreachable_target_gives_the_nearest_design():
    found, _ = front_of(LINE.replace("a + b - 4", "a + b - 19"), generations=3)

    assert not found.feasible
    assert found.design == pytest.approx([10, 10], abs=1e-3)


@pytest.mark.parametrize(
    ("names", "message"),
    [(["strss"], "Did you mean 'stress'"), (["stress", "sag", "g"], "no more")],
)
def test_responses_without_a_determinant_are_refused(names, message):
    with pytest.raises(InputError, match=message):
        front_of(BAR, robustness=names)
