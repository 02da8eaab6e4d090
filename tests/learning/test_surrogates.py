import pickle

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from studies import SHIPPED, problem_from, problem_in, write

from rbdo.errors import RunError
from rbdo.methods.deterministic import deterministic
from rbdo.methods.surrogate import experiment, fit, observe
from rbdo.study.options.common import DesignOptions
from rbdo.study.options.learning import SurrogateOptions
from rbdo.surrogates import likelihood
from rbdo.surrogates.box import Box
from rbdo.surrogates.kriging import fit_kriging

KINDS = ["polynomial", "kriging", "mars", "neural_network"]
PLANE = """
design:
  x: {bounds: [0, 10], scatter: {distribution: normal, std: 0.1}}
  y: {bounds: [0, 10]}
minimize: x + y
target: {beta: 3}
"""


def fitted(problem, **options):
    options, rng = SurrogateOptions(**options), np.random.default_rng(0)
    points = experiment(problem, options, rng)
    return fit(problem, points, observe(problem, points), options, rng)


@pytest.mark.parametrize("kind", KINDS)
def test_an_optimum_on_each_surrogate_is_near_the_true_one(kind):
    problem = problem_in(SHIPPED / "lopez_column.yaml")
    surrogate, figures = fitted(problem, kind=kind, samples=60)

    found = deterministic(surrogate, DesignOptions(), problem.start, np.random.default_rng(0))

    assert problem.evaluations == 60
    assert figures["strength"]["r2"] > 0.99
    assert found.design.prod() == pytest.approx(0.25380 * 0.50759, rel=0.02)


@pytest.mark.parametrize("kind", KINDS)
def test_a_poor_fit_is_refused_with_its_figures(kind):
    problem = problem_from(PLANE + "limit_states:\n  g: sin(9*x)*cos(7*y)")

    with pytest.raises(RunError, match=r"'g' has r² = .* cross-validated error .* more `samples`"):
        fitted(problem, kind=kind, samples=20)


def test_the_cross_validated_error_is_that_of_fresh_points():
    problem = problem_from(PLANE + "limit_states:\n  g: sin(x/2) + x*y/20 + 0.1*sin(977*x*y)")
    surrogate, figures = fitted(problem, kind="polynomial", samples=150)

    fresh = np.random.default_rng(1).uniform(0, 10, (2000, 2))
    error = (surrogate.margins(fresh) - problem.margins(fresh)).std()
    assert figures["g"]["cv_error"] == pytest.approx(error, rel=0.25)


def test_a_model_that_fails_in_places_is_undefined_there(tmp_path):
    write(tmp_path, "import math\ndef f(x, y): return {'s': y + 0*math.sqrt(x - 2)}", "m.py")
    study = PLANE + "model: {python: m.py:f}\nlimit_states: {g: s - 1}"
    surrogate, _ = fitted(problem_in(write(tmp_path, study)), kind="kriging")

    model = pickle.loads(pickle.dumps(surrogate.model))
    values = model.evaluate(np.array([[0.3, 5], [6, 5]]))[:, 0]
    assert values == pytest.approx([np.nan, 5], nan_ok=True, rel=1e-4)


def test_the_experiment_is_a_latin_hypercube_that_keeps_sizes_positive():
    problem = problem_from(PLANE + "limit_states: {g: x}")
    options = SurrogateOptions(kind="mars", samples=25)

    points = experiment(problem, options, np.random.default_rng(0))

    for column, top in zip(points.T, (10.35, 10), strict=True):
        assert sorted((column / top * 25).astype(int)) == list(range(25))


@pytest.mark.parametrize("kernel", ["gaussian", "matern"])
def test_the_likelihood_gradient_matches_differences(kernel):
    rng = np.random.default_rng(0)
    x, y = rng.uniform(-0.5, 0.5, (15, 3)), rng.standard_normal(15)
    at = np.array([-1, -0.5, 0.2, 0.3, -4, 0.4, -0.2])

    differences = approx_fprime(at, lambda p: likelihood.misfit(p, kernel, x, y)[0], 1e-7)

    assert likelihood.misfit(at, kernel, x, y)[1] == pytest.approx(differences, abs=1e-4)


def test_kriging_follows_a_power_law_over_four_decades_within_its_band():
    rng = np.random.default_rng(0)
    x, fresh = rng.uniform(1, 10, (25, 2)), rng.uniform(2, 9, (500, 2))
    law = lambda x: 1 - 50 / (x[:, 0] * x[:, 1] ** 3)  # noqa: E731

    median, low, high = fit_kriging(Box.around(x), x, law(x)).band(fresh, 2.5)

    assert 1 - median == pytest.approx(1 - law(fresh), rel=0.01)
    assert ((low <= law(fresh)) & (law(fresh) <= high)).mean() > 0.9
