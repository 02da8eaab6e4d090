import numpy as np
import pytest
from hard_problems import NORMAL
from reference_problems import black_box, load, run
from scipy import stats
from studies import SHIPPED, problem_from, problem_in

from rbdo.errors import InputError
from rbdo.probability.distributions import Marginal
from rbdo.probability.fitting import fit
from rbdo.reliability.worst_case import worst_cases

RESULTS = (46.1, 43.2, 47.9, 44.4, 41.8, 45.6, 48.3, 44.9)


def cases_of(problem, design=()):
    return worst_cases(problem, np.array(design), np.random.default_rng(0))


def test_a_normal_fit_has_the_textbook_intervals():
    fitted = fit("normal", RESULTS, 0.9)

    squares = 7 * np.var(RESULTS, ddof=1)
    assert fitted["mean"][1:] == pytest.approx(
        stats.t.interval(0.9, 7, np.mean(RESULTS), stats.sem(RESULTS))
    )
    assert fitted["std"][1:] == pytest.approx(np.sqrt(squares / stats.chi2.ppf([0.95, 0.05], 7)))


@pytest.mark.parametrize("family", ["lognormal", "gumbel", "weibull", "exponential"])
def test_fitted_intervals_cover_the_truth_as_often_as_they_say(family, monkeypatch):
    monkeypatch.setattr("rbdo.probability.fitting._REPLICATES", 1000)
    truth = {"mean": 10, "std": 10 if family == "exponential" else 2}
    samples = Marginal(family, *truth.values()).from_normal(
        np.random.default_rng(1).normal(size=(300, 12))
    )

    fits = [fit(family, tuple(sample), 0.8) for sample in samples]

    for name in fits[0]:  # three standard deviations of 300 trials are 0.07
        assert np.mean([f[name][1] <= truth[name] <= f[name][2] for f in fits]) == pytest.approx(
            0.8, abs=0.07
        )


def test_a_design_holds_for_the_worst_parameters_fitted_to_test_results():
    problem = problem_from(f"""
        design: {{area: {{bounds: [1, 9]}}}}
        random: {{R: {{distribution: normal, data: {list(RESULTS)}}}}}
        minimize: area
        limit_states: {{g: area*R - 100}}
        target: {{beta: 3}}
    """)
    fitted = fit("normal", RESULTS, 0.95)

    assert run(problem, "sora").design[0] == pytest.approx(
        100 / (fitted["mean"][1] - 3 * fitted["std"][2])
    )


def test_test_results_must_suit_the_distribution():
    with pytest.raises(InputError, match="one result is -2"):
        problem_from("random: {R: {distribution: weibull, data: [1, -2, 3]}}\nlimit_states: {g: R}")


def test_there_is_no_worst_case_without_statistical_uncertainty():
    assert cases_of(load("rp8")) == []


@pytest.mark.parametrize("wrap", [lambda problem: problem, black_box])
def test_the_pipes_worst_case_is_weak_plies_and_high_pressure(wrap):
    problem = wrap(problem_in(SHIPPED / "wound_pipe_uncertain.yaml"))

    assert cases_of(problem, [58.62, 3.4626]) == [
        {"p.mean": 1, "p.cov": 1, "plies.mean": -1, "plies.cov": 1}
    ]


def test_the_worst_case_may_lie_inside_the_box():
    problem = problem_from(f"""
        random: {{f: {{distribution: normal, mean: [8, 16], std: 0.1}}, u: {NORMAL}}}
        limit_states: {{resonance: 4 - u - exp(-(f - 10)**2)}}
    """)

    assert cases_of(problem) == [{"f.mean": -0.5}]


@pytest.mark.parametrize("method", ["safety_factor", "sora", "ria", "auto"])
def test_limit_states_with_opposite_worst_cases_each_get_their_own(method):
    problem = problem_from("""
        design: {low: {bounds: [-9, 9]}, high: {bounds: [-9, 9]}}
        random: {x: {distribution: normal, mean: [-1, 2], std: 1}}
        minimize: high - low
        limit_states: {above: high - x, below: x - low}
        target: {beta: 3}
    """)

    assert run(problem, method).design == pytest.approx([-4, 5], abs=0.02)


def test_auto_gives_the_pipes_wall_in_the_worst_case():
    result = run(problem_in(SHIPPED / "wound_pipe_uncertain.yaml"), "auto")

    assert 3.4626 < result.design[1] < 3.4626 * 1.005
