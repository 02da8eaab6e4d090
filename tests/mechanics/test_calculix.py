"""The shipped structures against CalculiX 2.20 on converged meshes, at two designs each.

The tolerances are the spread between converged solvers, which was fixed with the references.
"""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from studies import SHIPPED, problem_from

from rbdo.models.build import start_values

BLADES_B = [0.0861, 0.2052, 0.2484, 0.6403, 0.1412, 0.6613, 0.7401, 0.5812]


@cache
def shipped(study):
    third = "model: {responses: {buckling_3: {quantity: buckling_factor, mode: 3}}}"
    return problem_from(f"extends: {SHIPPED / study}.yaml\n{third * ('curvilinear' in study)}")


def analyse(study, design, **constants):
    """Every response and definition."""
    problem = shipped(study)
    given = dict(zip(problem.design_names, design, strict=True)) | constants
    study = problem.study
    values = start_values(study, (*study.random, *study.constants)) | given
    for name, formula in study.define.items():
        if formula.names <= values.keys():
            values[name] = formula(values)
    responses = problem.model.evaluate(np.array([[values[n] for n in problem.model.inputs]]))
    values |= dict(zip(problem.model.responses, responses[0], strict=True))
    return values | {name: f(values) for name, f in study.define.items()}


@pytest.mark.parametrize(
    ("design", "volume", "displacement", "stress"),
    [([1, 48], 8190.4, 0.13395, 200.16), ([1, 34.61], 9059.2, 0.062258, 128.66)],
)
def test_plate(design, volume, displacement, stress):
    found = analyse("plate_with_hole", design)
    assert found["volume"] == approx(volume, rel=1e-3)
    assert [found["displacement"], found["stress"]] == approx([displacement, stress], rel=5e-3)


@pytest.mark.parametrize(
    ("design", "mass", "displacement", "tsai"),
    [
        ([90, 8.5, 10.4, 10.4, 8.6], 11.907, 80.371, [1.2224, 1.5009, 1.3551, 1.226]),
        ([60, 22, 20, 18, 16], 23.876, 26.453, [1.6778, 2.5492, 1.6997, 1.6879]),
    ],
)
def test_cylindrical_shell(design, mass, displacement, tsai):
    found = analyse("cylindrical_shell", design)
    assert found["mass"] == approx(mass, rel=1e-3)
    assert found["displacement"] == approx(displacement, rel=0.02)
    assert [found[f"tsai_{k}"] for k in (1, 2, 3, 4)] == approx(tsai, rel=0.02)


@pytest.mark.parametrize(
    ("design", "loads", "mass", "others", "crippling"),
    [
        (
            [0.6393, 0.7125, 0.3899, 0.048, 0.5619, 0.3642, 0.6698, 0.1392, 31.8, 39, 2.6, 2.1, 2],
            {},
            1.7092,
            [1.593, 0.24158, 1.1744, 1.2235, 1.3845],
            [0.11282, 0.098777],
        ),
        (
            [*BLADES_B, 32.1, 42.8, 3.1, 2.4, 2.1],
            {"NY2": 30, "NY3": 20, "NXY2": -25, "NXY3": 15},
            2.028,
            [1.1458, 0.22046, 1.5955, 1.9953, 2.0438],
            [0.085489, 0.084928],
        ),
    ],
)
def test_curvilinear_panel(design, loads, mass, others, crippling):
    found = analyse("curvilinear_panel", design, **loads)
    names = ["deflection", "stress_ks", "buckling", "buckling_2", "buckling_3"]
    assert found["mass"] == approx(mass, rel=2e-3)
    assert [found[name] for name in names] == approx(others, rel=0.02)
    assert [found["crippling_1"], found["crippling_2"]] == approx(crippling, rel=0.03)


@pytest.mark.parametrize(
    ("design", "mass", "deflection", "tsai_wu", "buckling"),
    [
        ([0.6985] * 4, 10.917, 0.18622, 0.54105, 0.53518),
        ([0.6, 0.7, 0.35, 0.2], 7.4976, 0.76949, 0.64987, 0.2137),
    ],
)
def test_fuselage_panel(design, mass, deflection, tsai_wu, buckling):
    blades, beams = analyse("fuselage_panel_blades", design), analyse("fuselage_panel", design)
    assert blades["mass"] == approx(mass, rel=2e-3)
    assert blades["deflection"] == approx(deflection, rel=0.05)
    assert blades["tsai_wu"] == approx(tsai_wu, abs=0.01)
    assert blades["buckling"] == approx(buckling, rel=0.02)
    # The blades match the beams' area and moments within 4 %.
    for name in ("mass", "tsai_wu", "buckling"):
        assert beams[name] == approx(blades[name], rel=0.04)
