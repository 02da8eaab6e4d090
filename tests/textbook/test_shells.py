"""Shells: patch tests, and the obstacle course of MacNeal and Harder (1985)."""

import pytest

from rbdo.errors import InputError

FREEDOMS = ["ux", "uy", "uz", "rx", "ry", "rz"]


def cylinder(radius, length, degrees, size):
    """From the crown (x, 0, radius) towards y."""
    return f"""
        Point(1) = {{0, 0, {radius}}}; Point(2) = {{{length}, 0, {radius}}}; Line(1) = {{1, 2}};
        made() = Extrude {{{{-1, 0, 0}}, {{0, 0, 0}}, {degrees} * Pi / 180}} {{Curve{{1}};}};
        Mesh.MeshSizeMax = {size};
        Physical Surface("wall") = {{made(1)}};
        Physical Curve("crown") = {{1}}; Physical Curve("side") = {{made(0)}};
        Physical Curve("end") = {{made(2)}}; Physical Curve("middle") = {{made(3)}};
        Physical Point("top") = {{1}};
    """


@pytest.mark.parametrize(
    "cells", ["Mesh.RecombineAll = 0;", "Mesh.RecombinationAlgorithm = 0;", ""]
)
def test_a_thin_shell_passes_the_membrane_and_bending_patch_tests(analyse, square, cells):
    model = """
        analysis: shell
        materials: {m: {E: 12e9, nu: 0.3}}
        sections: {plate: {material: m, thickness: 0.001, axis: [1, 0, 0]}}
        supports: {left: [ux, ry], origin: [uy, uz, rx]}
        loads:
          pull: [{group: right, force: [1, 0, 0]}]
          bend: [{group: right, moment: [0, 1, 0]}]
        responses:
          pull_least: {quantity: stress, component: s11, reduce: min, case: pull}
          pull_most: {quantity: stress, component: s11, reduce: max, case: pull}
          bend_least: {quantity: stress, component: s11, face: top, reduce: min, case: bend}
          bend_most: {quantity: stress, component: s11, face: top, reduce: max, case: bend}
          sag: {quantity: displacement, component: uz, group: corner, case: bend}
    """
    found = analyse(square + cells, model)
    assert list(found.values())[:5] == pytest.approx([1e3, 1e3, 6e6, 6e6, 0.5], rel=1e-5)


@pytest.mark.parametrize("cells", ["Mesh.RecombinationAlgorithm = 0;", ""])
def test_a_wall_without_an_axis_passes_the_patch_tests_too(analyse, square, cells):
    model = """
        analysis: shell
        materials: {m: {E: 12e9, nu: 0.3}}
        sections: {plate: {material: m, thickness: 0.001}}
        supports: {left: [ux, ry], origin: [uy, uz, rx]}
        loads:
          pull: [{group: right, force: [1, 0, 0]}]
          bend: [{group: right, moment: [0, 1, 0]}]
        responses:
          pull_least: {quantity: stress, reduce: min, case: pull}
          pull_most: {quantity: stress, reduce: max, case: pull}
          along_x: {quantity: stress, component: xx, reduce: min, case: pull}
          bend_most: {quantity: stress, reduce: max, case: bend}
    """
    found = analyse(square + cells, model)
    assert list(found.values())[:4] == pytest.approx([1e3, 1e3, 1e3, 6e6], rel=1e-5)


@pytest.mark.parametrize("freed", [None, *FREEDOMS])
def test_a_curved_shell_has_six_rigid_motions_and_no_more(analyse, freed):
    held = ", ".join(name for name in FREEDOMS if name != freed)
    model = f"""
        analysis: shell
        materials: {{m: {{E: 1000, nu: 0.3}}}}
        sections: {{wall: {{material: m, thickness: 0.1}}}}
        supports: {{top: [{held}]}}
        loads:
          - {{group: end, force: [1, 0, 0]}}
          - {{group: middle, force: [-1, 0, 0]}}
        responses: {{stretch: {{quantity: displacement}}}}
    """
    if freed:
        with pytest.raises(InputError, match="supports"):
            analyse(cylinder(1, 2, 60, 0.4), model)
    else:
        stretch = analyse(cylinder(1, 2, 60, 0.4), model)["stretch"]
        assert stretch == pytest.approx(2 / (100 * 1.0472), rel=0.02)  # Poisson's motion adds 1 %


@pytest.mark.parametrize("export", [None, "triangles.msh"])
def test_scordelis_lo_roof(analyse, export):
    model = """
        analysis: shell
        materials: {m: {E: 4.32e8, nu: 0}}
        sections: {wall: {material: m, thickness: 0.25}}
        supports: {end: [uy, uz], middle: [ux, ry, rz], crown: [uy, rx, rz]}
        loads: [{group: wall, traction: [0, 0, -90]}]
        responses: {sag: {quantity: displacement, component: uz, group: side}}
    """
    # Shear-deformable shells converge to about 0.3019.
    assert analyse(cylinder(25, 25, 40, 2), model, export)["sag"] == pytest.approx(0.3024, rel=0.01)


def test_pinched_cylinder(analyse):
    model = """
        analysis: shell
        materials: {m: {E: 3e6, nu: 0.3}}
        sections: {wall: {material: m, thickness: 3}}
        supports: {end: [uy, uz], middle: [ux, ry, rz], crown: [uy, rx, rz], side: [uz, rx, ry]}
        loads: [{group: top, force: [0, 0, -0.25]}]
        responses: {dent: {quantity: displacement, component: uz, group: top}}
    """
    # The value is for a thin shell. Shear under the point load adds about 1 %.
    assert analyse(cylinder(300, 300, 90, 20), model)["dent"] == pytest.approx(1.8248e-5, rel=0.02)


def test_pinched_hemisphere(analyse):
    geo = """
        Point(1) = {0, 0, 0}; Point(2) = {10, 0, 0};
        Point(3) = {10 * Sin(Pi/10), 0, 10 * Cos(Pi/10)}; Circle(1) = {2, 1, 3};
        made() = Extrude {{0, 0, 1}, {0, 0, 0}, Pi/2} {Curve{1};};
        Mesh.MeshSizeMax = 1;
        Physical Surface("wall") = {made(1)};
        Physical Curve("xz") = {1}; Physical Curve("yz") = {made(0)};
        Physical Point("a") = {2};
        Physical Point("b") = Point In BoundingBox{-1, 9, -1, 1, 11, 1};
    """
    model = """
        analysis: shell
        materials: {m: {E: 6.825e7, nu: 0.3}}
        sections: {wall: {material: m, thickness: 0.04}}
        supports: {xz: [uy, rx, rz], yz: [ux, ry, rz], a: [uz]}
        loads: [{group: a, force: [1, 0, 0]}, {group: b, force: [0, -1, 0]}]
        responses: {bulge: {quantity: displacement, component: ux, group: a}}
    """
    assert analyse(geo, model)["bulge"] == pytest.approx(0.094, rel=0.015)  # two digits are given


@pytest.mark.parametrize("cells", ["", "Transfinite Surface{:}; Recombine Surface{:};"])
def test_a_linear_mesh_of_a_thin_pipe_carries_pressure_as_a_membrane(analyse, cells):
    model = """
        analysis: shell
        materials: {m: {E: 1000, nu: 0.3}}
        sections: {wall: {material: m, thickness: 1}}
        supports: {middle: [ux, ry, rz], crown: [uy, rx, rz], side: [uz, rx, ry]}
        loads: [{group: wall, pressure: 1}]
        responses: {hoop: {quantity: stress}}
    """
    # Flat facets would bend, to twice this stress.
    found = analyse(cylinder(100, 100, 90, 15) + cells, model, "linear.inp")
    assert found["hoop"] == pytest.approx(100, rel=0.03)
