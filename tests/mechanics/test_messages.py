"""What is wrong with a structure is named, with its place in the study file."""

import numpy as np
import pytest
from mechanics.structures import BAR, PANEL, Structure

from rbdo.errors import InputError

GOOD = """
    analysis: shell
    materials: {m: {E: 70000, nu: 0.3}}
    sections:
      lower: {material: m, thickness: t}
      upper: {material: m, thickness: 1}
    supports: {left: [ux, uy, uz, rx, ry, rz]}
    loads: [{group: right, force: [0, 0, 1/t]}]
    responses:
      r: {quantity: stress}
"""
CLAMP, UPPER = "left: [ux, uy, uz, rx, ry, rz]", "upper: {material: m, thickness: 1}"
BEAM = "middle: {material: m, beam: {shape: general, area: 1, Iy: 1, Iz: 1, J: 1}, up: [0, 0, 1]}"


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        (CLAMP, "left: [ux, uz, ry]", "supports", "free to move along y (uy)"),
        (CLAMP, "left: [ux, uy, uz]", "supports", "along y (ry) through (0, 30, 0)"),
        (CLAMP, "origin: [ux, uy, uz]", "supports", "rotate about any axis"),
        (CLAMP, "lft: [ux]", "supports.lft", "Did you mean 'left'?"),
        ("group: right", "group: rigth", "loads.0.group", "Did you mean 'right'?"),
        ("group: right", "group: [right, origin]", "loads.0.group", "mixes points and curves"),
        ("force: [0, 0, 1/t]", "pressure: t", "loads.0.pressure", "acts on a surface group"),
        ("right, force", "plate, acceleration", "loads.0.acceleration", "`density`"),
        (UPPER, "", "sections", "the surface group 'upper' has no section"),
        ("upper:", "plate:", "sections.plate", "'lower' and 'plate' overlap"),
        ("upper:", "top:", "sections.top", "needs a surface group"),
        ("thickness: t", "thickness: t - 2", "sections.lower.thickness", "positive, found -1"),
        ("nu: 0.3", "nu: 0.5", "materials.m.nu", "between -1 and 0.5"),
        ("thickness: 1", "thickness: 1, axis: [0, 0, 1]", "sections.upper.axis", "right angles"),
        ("thickness: 1", "thickness: 1, normal: [1, 0, 0]", "sections.upper.normal", "no side"),
        (UPPER, f"{UPPER}\n      {BEAM}", "responses.r", "outline of the beam 'middle'"),
        (UPPER, f"{UPPER}\n      {BEAM.replace('0, 0, 1', '1, 0, 0')}", None, "beam"),
        ("stress}", "tsai_wu, group: plate}", "responses.r", "'lower' lacks the strengths Xt"),
        ("stress}", "mass}", "responses.r", "`density` of material 'm'"),
        ("stress}", "stress, ply: 2}", "responses.r.ply", "no ply 2"),
        ("stress}", "stress, component: s11}", "responses.r", "an `axis`"),
        ("stress}", "stress, gauges: plate}", "responses.r.gauges", "in one section"),
    ],
)
def test_a_fault_is_named_when_the_model_is_built(old, new, key, words):
    with pytest.raises(InputError) as raised:
        Structure(PANEL, GOOD.replace(old, new), t=1)
    assert words in raised.value.cause
    assert key is None or ".".join(map(str, raised.value.key)) == f"model.{key}"


def test_a_bad_point_is_undefined_and_spoils_no_other():
    structure = Structure(PANEL, GOOD, t=1)
    results = structure.model.evaluate(np.array([[1], [-0.5], [1], [np.nan]]))
    assert np.isnan(results[:, 0]).tolist() == [False, True, False, True]
    assert structure.model.last_failure.key == ("model", "sections", "lower", "thickness")


def test_a_weight_that_misses_the_structure_is_refused():
    with pytest.raises(InputError, match="positive somewhere"):
        Structure(PANEL, GOOD.replace("stress}", "stress, weight: x > 500}"), t=1)()


def test_a_shape_that_turns_elements_over_is_undefined():
    structure = Structure(PANEL, GOOD + "    parameters: {w: w}", t=1, w=100)
    with pytest.raises(InputError, match=r"inverted .* in group"):
        structure(w=-20)
    assert np.isfinite(structure()["r"])


PLANE = """
    analysis: plane_stress
    materials: {m: {E: 1, nu: 0.3}}
    sections: {part: {material: m, thickness: 1}}
    supports: SUPPORTS
    loads: [{group: end, force: [1, 0]}]
    responses: {peak: {quantity: stress}}
"""


def outline(*corners):
    """A polygon whose first side is `foot`, whose second is `end` and whose last is `root`."""
    n = len(corners)
    geo = "".join(f"Point({i + 1}) = {{{x}, {y}, 0, 0.5}};" for i, (x, y) in enumerate(corners))
    geo += "".join(f"Line({i + 1}) = {{{i + 1}, {(i + 1) % n + 1}}};" for i in range(n))
    return (
        f'{geo} Curve Loop(1) = {{1:{n}}}; Plane Surface(1) = {{1}}; Physical Curve("end") = '
        f'{{2}}; Physical Curve("foot") = {{1}}; Physical Curve("root") = {{{n}}};'
        'Physical Surface("part") = {1};'
    )


def test_a_hinge_is_a_mechanism():
    geo = outline((0, 0), (2, 0), (2, 2), (0, 2)) + (
        "Point(8) = {4, 2, 0}; Point(9) = {4, 4, 0}; Line(7) = {3, 8}; Line(8) = {8, 9};"
        "Line(9) = {9, 3}; Curve Loop(2) = {7:9}; Plane Surface(2) = {2};"
        'Physical Surface("part") += {2};'
    )
    with pytest.raises(InputError, match=r"mechanism: the node at \(4, "):
        Structure(geo, PLANE.replace("SUPPORTS", "{root: [ux, uy]}"))()


@pytest.mark.parametrize(
    ("corners", "supports", "words"),
    [
        ([(0, 0), (6, 0), (6, 1), (3, 1), (3, 3), (0, 3)], "{root: [ux], foot: [uy]}", "re-entr"),
        ([(0, 0), (6, 0), (6, 3), (0, 3)], "{root: [ux, uy]}", "clamped support 'root'"),
        ([(0, 0), (6, 0), (6, 3), (0, 3)], "{root: [ux], foot: [uy]}", None),
        ([(0, 0), (6, 0), (6, 3), (0, 2.5)], "{root: [ux], foot: [uy]}", None),
    ],
)
def test_a_raw_peak_at_a_singular_corner_gets_a_warning(corners, supports, words):
    structure = Structure(outline(*corners), PLANE.replace("SUPPORTS", supports))
    warnings = structure.model.warnings(structure.point())
    assert (words in warnings[0] and "does not converge" in warnings[0]) if words else not warnings


def test_a_solid_on_rollers_is_told_its_free_motions():
    text = """
        analysis: solid
        materials: {m: {E: 1, nu: 0.3}}
        sections: {bar: {material: m}}
        supports: {floor: [uz], root: [ux]}
        loads: [{group: tip, force: [1, 0, 0]}]
        responses: {r: {quantity: stress}}
    """
    with pytest.raises(InputError, match=r"free to move along y \(uy\)\."):
        Structure(BAR, text)
