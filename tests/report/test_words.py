"""Every beta stands beside its own target, and an unverified result says why it is so."""

import re

import pytest
from scipy.special import ndtr

from rbdo.report.page import index_page
from rbdo.report.words import comparison, notices, scope_text


def row(beta, target=None, verdict=None):
    found = {"pf": ndtr(-beta), "interval": ndtr([-beta - 0.01, -beta + 0.01]).tolist()}
    verdict = verdict or ("met" if beta > (target or 0) else "missed")
    return found | ({"target_beta": target, "verdict": verdict} if target else {})


def result(scope, system, verdict="met", converged=True, **limit_states):
    reliability = {"scope": scope, "system": system, "limit_states": limit_states}
    reliability |= {"verdict": verdict, "converged": converged}
    found = {"design": {}, "objective": 1.0, "evaluations": 1, "converged": True, "notes": []}
    return found | {"reliability": reliability}


def summary_of(**results):
    return {"title": "study", "recommended": next(iter(results)), "results": results} | {
        "warnings": []
    }


def cells(summary):
    headings = ("governs", "beta", "target", "system beta")
    return [tuple(row[heading] for heading in headings) for row in comparison(summary)]


def test_rows_that_show_different_limit_states_show_their_own_targets():
    auto = result("each", row(1.09), g=row(1.1, 1), h=row(3.02, 3))
    pma = result("each", row(0.95), g=row(0.96, 1), h=row(3.02, 3))
    assert cells(summary_of(auto=auto, pma=pma)) == [
        ("h", "3.020", "3", "1.090 (no target)"),
        ("g", "0.960", "1", "0.950 (no target)"),
    ]
    assert scope_text(auto["reliability"]) == "target beta 1 for g; 3 for h"


def test_the_systems_target_shows_beside_that_of_a_limit_state():
    auto = result("system", row(3.2, 3.09), g1=row(4.28, 4.265), g2=row(3.3))
    sora = result("system", row(3.05, 3.09), g1=row(4.28, 4.265), g2=row(3.3))
    expected = [
        ("g1", "4.280", "4.265", "3.200 (target 3.09)"),
        ("the system", "3.050", "3.09", "3.050 (target 3.09)"),
    ]
    assert cells(summary_of(auto=auto, sora=sora)) == expected
    assert scope_text(auto["reliability"]) == "target beta 3.09 for the system; 4.265 for g1"
    index = index_page({"study": summary_of(auto=auto)})
    assert tuple(re.findall("<td>([^<]*)</td>", index)[-4:]) == expected[0]


def test_the_beta_shown_is_the_one_that_decides_the_verdict():
    found = result("each", row(1), g=row(1.02, 1), h=row(4.1, 4, "borderline"))
    assert cells(summary_of(auto=found))[0][0] == "h"


@pytest.mark.parametrize(
    ("estimate", "converged", "reason"),
    [
        (row(3.05, 3), False, "Verification did not converge"),
        (row(3.05, 3, "unverified") | {"interval": None}, True, "an approximation"),
        (None, True, "No sampling has checked"),
    ],
)
def test_an_unverified_result_gives_its_true_reason(estimate, converged, reason):
    found = result("each", estimate, "unverified", converged, g=estimate)
    if estimate is None:
        found["reliability"] = {"verdict": "unverified"}
    (notice,) = notices(summary_of(auto=found))
    assert reason in notice
