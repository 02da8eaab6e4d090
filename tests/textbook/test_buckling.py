"""Buckling of plates, laminates, columns and stiffened plates (Timoshenko and Gere; Jones)."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

COMPRESSION = "[{group: right, line_load: [-LOAD, 0, 0]}, {group: left, line_load: [LOAD, 0, 0]}]"
SHEAR = (
    "[{group: right, line_load: [0, LOAD, 0]}, {group: left, line_load: [0, -LOAD, 0]},"
    " {group: top, line_load: [LOAD, 0, 0]}, {group: bottom, line_load: [-LOAD, 0, 0]}]"
)


def plate(loads, size=1.0, section="material: m, thickness: 0.001"):
    """Simply supported. With the default section, pi^2 D = 1 and the factor is the usual k."""
    return f"""
        analysis: shell
        materials:
          m: {{E: 12e9 * 0.91 / pi**2, nu: 0.3}}
          ply: {{E1: 25e9, E2: 1e9, G12: 0.5e9, nu12: 0.25}}
        sections: {{plate: {{{section}}}}}
        supports: {{left: uz, right: uz, top: uz, bottom: uz, origin: [ux, uy], corner: uy}}
        loads: {loads.replace("LOAD", f"({size})")}
        responses:
          first: {{quantity: buckling_factor}}
          second: {{quantity: buckling_factor, mode: 2}}
    """


@pytest.mark.parametrize("export", [None, "triangles.inp"])
@pytest.mark.parametrize(
    ("loads", "k"), [(COMPRESSION, [4, 6.25]), (SHEAR, [9.3245, 11.546])], ids=["push", "shear"]
)
def test_a_thin_plate_on_an_irregular_mesh(analyse, square, loads, k, export):
    found = analyse(square, plate(loads), export)
    assert [found["first"], found["second"]] == pytest.approx(k, rel=0.01 if export else 0.003)


@pytest.mark.parametrize("size", [1e-4, 1e4])
def test_the_lowest_factor_is_found_however_far_it_is_from_one(analyse, square, size):
    assert analyse(square, plate(COMPRESSION, size))["first"] == pytest.approx(4 / size, rel=0.002)


def test_a_plate_in_tension_does_not_buckle(analyse, square):
    found = analyse(square, plate(COMPRESSION, -1))
    assert found["first"] == np.inf
    assert "does not buckle" in found["warnings"]


@pytest.mark.parametrize("outer", [0, 90])
def test_a_cross_ply_plate(analyse, square, outer):
    plies = f"[[ply, 0.00025, {outer}], [ply, 0.00025, {90 - outer}]]"
    section = f"plies: {plies}, symmetric: true, axis: [1, 0, 0]"
    # The outer plies hold 7/8 of the second moment.
    Q11, Q22, Q12 = np.array([25, 1, 0.25]) / (1 - 0.25**2 / 25)
    D11, D22 = np.array([7 * Q11 + Q22, Q11 + 7 * Q22])[:: -1 if outer else 1] / 96
    loads = [np.pi**2 * (D11 * m**2 + (Q12 + 1) / 6 + D22 / m**2) for m in range(1, 5)]
    found = analyse(square, plate(COMPRESSION, 1, section))
    assert [found["first"], found["second"]] == pytest.approx(sorted(loads)[:2], rel=0.005)


def test_an_euler_column_of_beams_and_one_of_shells(analyse):
    geo = """
        Point(1) = {0, 0, 0}; Point(2) = {0, 2, 0}; Line(1) = {1, 2};
        made() = Extrude {200, 0, 0} {Curve{1};};
        Mesh.MeshSizeMax = 20; Transfinite Surface{:};
        Physical Surface("strip") = {made(1)};
        Physical Curve("root") = {1}; Physical Curve("tip") = {made(0)};
        Physical Curve("flanges") = {made(2), made(3)};
    """
    model = """
        analysis: shell
        materials: {m: {E: 1e6, nu: 0}}
        sections:
          strip: {material: m, thickness: 0.5}
          FLANGES
        supports: {root: [ux, uy, uz, rx, ry, rz]}
        loads: [{group: tip, force: [-1, 0, 0]}]
        responses: {factor: {quantity: buckling_factor}}
    """
    beams = "flanges: {material: m, beam: {shape: rectangle, height: 2, width: 1}, up: normal}"
    for flanges, I in (("", 2 * 0.5**3 / 12), (beams, 2 * 0.5**3 / 12 + 2 * 2**3 / 12)):
        found = analyse(geo, model.replace("FLANGES", flanges))
        assert found["factor"] == pytest.approx(np.pi**2 * 1e6 * I / 400**2, rel=1e-3)


def stiffened(blade, turn=(0, 0, 0)):
    """A plate with a clamped end and a blade of height 12 along its middle, turned in space."""
    x, y, z = Rotation.from_rotvec(turn).as_matrix().T

    def at(vector):
        return f"{{{str(vector.tolist())[1:-1]}}}"

    wall = f"""
        wall() = Extrude {at(12 * z)} {{Curve{{made(2)}};}};
        Physical Surface("blade") = {{wall(1)}};
        Physical Curve("root") += {{wall(3)}};
    """
    geo = f"""
        Point(1) = {at(-50 * y)}; Point(2) = {{0, 0, 0}}; Point(3) = {at(50 * y)};
        Line(1) = {{1, 2}}; Line(2) = {{2, 3}};
        made() = Extrude {at(400 * x)} {{Curve{{1, 2}};}};
        Physical Surface("skin") = {{Surface{{:}}}};
        Physical Curve("tip") = {{made(0), made(4)}};
        Physical Curve("root") = {{1, 2}};
        {wall if blade == "shell" else 'Physical Curve("blade") = {made(2)};'}
        Mesh.MeshSizeMax = 17; Transfinite Surface{{:}};
    """
    beam = f"beam: {{shape: rectangle, height: 12, width: 2}}, up: {z.tolist()}, offset: 0"
    model = f"""
        analysis: shell
        materials:
          m: {{E: 70e3, nu: 0.3, density: 1}}
          ply: {{E1: 90e3, E2: 30e3, G12: 9e3, nu12: 0.3, density: 1}}
        sections:
          skin: {{plies: [[ply, 1, 30], [ply, 1, 0]], axis: {x.tolist()}, normal: {z.tolist()}}}
          blade: {{material: m, {"thickness: 2" if blade == "shell" else beam}}}
        supports: {{root: [ux, uy, uz, rx, ry, rz]}}
        loads:
          push: [{{group: tip, force: {(-100 * x).tolist()}}}]
          lean: [{{group: skin, traction: {(1e-3 * (z + y)).tolist()}}}]
        responses:
          mass: {{quantity: mass}}
          sag: {{quantity: displacement, case: lean}}
          stress: {{quantity: stress, group: skin, reduce: mean, case: lean}}
          factor: {{quantity: buckling_factor, case: push}}
    """
    return geo, model


def test_a_beam_stiffens_a_plate_as_a_shell_blade_does(analyse):
    # The beam keeps its cross-section, and the blade does not.
    assert analyse(*stiffened("beam")) == pytest.approx(analyse(*stiffened("shell")), rel=0.02)


@pytest.mark.parametrize("blade", ["beam", "shell"])
def test_turning_a_model_in_space_changes_nothing(analyse, blade):
    turned = analyse(*stiffened(blade, (0.4, -1.1, 0.8)))
    assert turned == pytest.approx(analyse(*stiffened(blade)), rel=1e-6)
