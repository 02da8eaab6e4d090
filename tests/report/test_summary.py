"""Which result is recommended, and what the user is warned of."""

import numpy as np
import pytest
from runs import ROD
from scipy.special import ndtr
from studies import problem_from

from rbdo.report.summary import recommend, summarize


def result(objective, verdict, beta=3.05, broken=()):
    row = {"pf": ndtr(-beta), "interval": ndtr([-beta - 0.02, -beta + 0.02]).tolist()}
    edges = np.linspace(-4, 10, 41)
    histogram = {"edges": edges.tolist(), "shares": np.diff(ndtr(edges - 3)).tolist()}
    return {
        "method": "auto",
        "design": {"A": objective},
        "objective": objective,
        "converged": True,
        "feasible": not broken,
        "broken_constraints": broken,
        "reliability": {
            "verdict": verdict,
            "limit_states": {"breaking": row | {"target_beta": 3, "verdict": verdict}},
            "system": row,
            "histograms": {"breaking": histogram},
        },
    }


def test_the_cheapest_met_design_is_recommended_and_then_the_nearest():
    results = {
        "cheapest met": result(5, "met"),
        "dearer met": result(6, "met"),
        "borderline": result(4, "borderline", 3.0),
        "near miss": result(3.5, "missed", 2.9),
        "far miss": result(3, "missed", 2.0),
        "breaks a constraint": result(1, "met", broken=["slender"]),
    }
    for label in list(results):
        assert recommend(results, []) == label
        del results[label]


@pytest.mark.parametrize(("refined", "warned"), [(2.99, False), (2.9, True), (3.5, False)])
def test_a_mesh_change_that_would_overturn_the_verdict_is_warned_of(refined, warned):
    """The margin's standard deviation is 1, so its change is that of beta."""
    change = {"limit_states": {"breaking": {"value": 3.0, "refined": refined}}}
    evidence = {"notes": [], "refinement": change}
    found = summarize("rod", problem_from(ROD).study, {"auto": result(5, "met")}, [], evidence)
    assert any("from met to missed" in warning for warning in found["warnings"]) == warned
