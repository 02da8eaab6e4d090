"""Plane stress and solids against closed forms (Timoshenko and Goodier)."""

import numpy as np
import pytest

from rbdo.errors import InputError

BAR = """
    SetFactory("OpenCASCADE");
    Box(1) = {0, 0, 0, 20, 2, 1};
    Mesh.MeshSizeMax = 0.8;
    Physical Volume("bar") = {1};
    Physical Surface("root") = {1}; Physical Surface("tip") = {2};
    Physical Surface("front") = {3}; Physical Surface("below") = {5};
"""
PULL = """
    analysis: plane_stress
    materials: {m: {E: 1, nu: 0.3}}
    sections: {plate: {material: m, thickness: 1}}
    supports: {left: [ux], origin: [uy]}
    loads: [{group: right, force: [1, 0]}]
    responses:
      along: {quantity: displacement, component: ux}
      across: {quantity: displacement, component: uy}
      least: {quantity: stress, component: xx, reduce: min}
      most: {quantity: stress, component: xx, reduce: max}
"""


@pytest.mark.parametrize("cells", ["", "Recombine Surface{1};"])
def test_plane_stress_passes_the_patch_test(analyse, square, cells):
    found = analyse(square + cells, PULL)
    assert found == pytest.approx({"along": 1, "across": 0.3, "least": 1, "most": 1})


def test_too_few_supports_name_the_free_motion(analyse, square):
    with pytest.raises(InputError, match=r"\bu?y\b"):
        analyse(square, PULL.replace(", origin: [uy]", ""))


def test_the_peak_at_a_clamped_corner_comes_with_a_warning(analyse, square):
    found = analyse(square, PULL.replace("[ux], origin: [uy]", "[ux, uy]"))
    assert "'most'" in found["warnings"] and "converge" in found["warnings"]


@pytest.mark.parametrize("export", [None, "linear.inp"])
def test_a_small_hole_triples_the_stress(analyse, export):
    geo = """
        Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0, 0.1}; Point(3) = {60, 0, 0, 12};
        Point(4) = {60, 60, 0, 12}; Point(5) = {0, 60, 0, 12}; Point(6) = {0, 1, 0, 0.05};
        Line(1) = {2, 3}; Line(2) = {3, 4}; Line(3) = {4, 5}; Line(4) = {5, 6};
        Circle(5) = {6, 1, 2}; Curve Loop(1) = {1:5}; Plane Surface(1) = {1};
        Physical Surface("plate") = {1};
        Physical Curve("origin") = {1}; Physical Curve("right") = {2}; Physical Curve("left") = {4};
    """
    found = analyse(geo, PULL.replace("force: [1, 0]", "traction: [1, 0]"), export)
    assert found["most"] == pytest.approx(3, rel=0.01)
    assert "warnings" not in found


def test_a_solid_passes_the_patch_test(analyse):
    model = """
        analysis: solid
        materials: {m: {E: 100, nu: 0.3}}
        sections: {bar: {material: m}}
        supports: {root: [ux], front: [uy], below: [uz]}
        loads: [{group: tip, pressure: 5}]
        responses:
          along: {quantity: displacement, component: ux, reduce: min}
          across: {quantity: displacement, component: uy, reduce: max}
          least: {quantity: stress, reduce: min}
          most: {quantity: stress, reduce: max}
    """
    expected = {"along": -1, "across": 0.03, "least": 5, "most": 5}
    assert analyse(BAR, model) == pytest.approx(expected)


@pytest.mark.parametrize("export", [None, "linear.msh"])
def test_a_solid_cantilever_bends_and_buckles_as_a_beam(analyse, export):
    model = """
        analysis: solid
        materials: {m: {E: 1000, nu: 0}}
        sections: {bar: {material: m}}
        supports: {root: [ux, uy, uz]}
        loads:
          across: [{group: tip, force: [0, 0, 1]}]
          along: [{group: tip, force: [-1, 0, 0]}]
        responses:
          sag: {quantity: displacement, component: uz, group: tip, case: across}
          stress: {quantity: stress, component: xx, group: below, reduce: mean, case: across}
          euler: {quantity: buckling_factor, case: along}
    """
    found, EI = analyse(BAR, model, export), 1000 / 6
    assert found["sag"] == pytest.approx(20**3 / 3 / EI + 20 / (5 / 6 * 500 * 2), rel=1e-3)
    assert found["stress"] == pytest.approx(10 * 3, rel=2e-3)  # the mean moment over b h^2 / 6
    assert found["euler"] == pytest.approx(np.pi**2 * EI / 40**2, rel=3e-3)  # shear: -0.2 %


@pytest.mark.parametrize("export", [None, "linear.inp"])
def test_a_thick_tube_has_lames_stresses(analyse, export):
    geo = """
        Point(1) = {1, 0, 0, 0.1}; Point(2) = {2, 0, 0, 0.25}; Line(1) = {1, 2};
        ring() = Extrude {{0, 0, 1}, {0, 0, 0}, Pi/2} {Curve{1};};
        tube() = Extrude {0, 0, 0.3} {Surface{ring(1)};};
        Physical Volume("tube") = {tube(1)};
        Physical Surface("end") = {ring(1)};
        Physical Surface("xz") = Surface In BoundingBox{0, -0.1, -1, 3, 0.1, 1};
        Physical Surface("yz") = Surface In BoundingBox{-0.1, 0, -1, 0.1, 3, 1};
        Physical Surface("bore") = Surface In BoundingBox{-1, -1, -1, 1.1, 1.1, 1};
    """
    model = """
        analysis: solid
        materials: {m: {E: 1000, nu: 0.3}}
        sections: {tube: {material: m}}
        supports: {end: [uz], xz: [uy], yz: [ux]}
        loads: [{group: bore, pressure: 3}]
        responses:
          growth: {quantity: displacement, component: ux, group: bore}
          peak: {quantity: stress}
    """
    found = analyse(geo, model, export)  # at the bore: 5 round it and -3 across it
    assert found["growth"] == pytest.approx((5 + 0.3 * 3) / 1000, rel=1e-3)
    assert found["peak"] == pytest.approx(7, rel=0.01)
