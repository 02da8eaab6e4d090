"""A cantilever's twist and its torsional modes, against Timoshenko and Gere's closed forms."""

import numpy as np
from mechanics.structures import PANEL, Structure
from pytest import approx

E, G, L = 70000, 28000, 1000
ARM = (
    PANEL
    + """
    Point(50) = {1100, 0, 0}; Line(50) = {2, 50}; Transfinite Curve{50} = 13;
    Physical Curve("arm") = {50}; Physical Point("tip") = {50};
"""
)


def cantilever(section, force):
    text = f"""
        analysis: shell
        materials: {{m: {{E: {E}, nu: 0.25}}}}
        sections:
          plate: {{material: m, thickness: 1}}
          arm: {{material: m, up: [0, 0, 1], {section}}}
        supports: {{plate: [ux, uy, uz, rx, ry, rz]}}
        loads: [{{group: tip, force: {force}}}]
        responses:
          twist: {{quantity: displacement, component: rx, group: tip, reduce: mean}}
          stress: {{quantity: stress, component: s11, group: arm}}
          buckling: {{quantity: buckling_factor}}
    """
    return Structure(ARM, text)()


def test_a_deep_beam_tips_sideways_under_an_end_load():
    found = cantilever("beam: {shape: rectangle, height: 40, width: 1}", [0, 0, -1])
    I, J = 40 / 12, 40 / 3 * (1 - 0.63 / 40)
    assert found["buckling"] == approx(4.013 * np.sqrt(E * I * G * J) / L**2, rel=2e-3)
    assert found["stress"] == approx(L / (40**2 / 6))


def test_a_channel_twists_about_its_shear_centre():
    h, b, t = 30, 12, 0.5
    found = cantilever(f"beam: {{shape: c, height: {h}, width: {b}, thickness: {t}}}", [0, 0, 1])
    arm = 3 * b**2 / (6 * b + h) + b**2 / (2 * b + h)  # from the shear centre to the centroid
    assert found["twist"] == approx(arm * L / (G * (2 * b + h) * t**3 / 3))


def test_a_hat_twists_about_a_point_above_its_head():
    # Without feet it is a channel on its side, whose centroid lies h^2 / (2 h + b) below the head.
    h, b, t = 12, 30, 0.5
    hat = f"beam: {{shape: omega, height: {h}, width: {b}, foot: 1e-9, thickness: {t}}}"
    arm = 3 * h**2 / (6 * h + b) + h**2 / (2 * h + b)
    twist = cantilever(hat, [0, 1, 0])["twist"]
    assert twist == approx(arm * L / (G * (2 * h + b) * t**3 / 3))


def test_a_thin_open_column_buckles_by_bending_and_twisting_together():
    h, b, t = 30, 25, 0.5
    found = cantilever(f"beam: {{shape: c, height: {h}, width: {b}, thickness: {t}}}", [-1, 0, 0])
    A, centroid = (2 * b + h) * t, b**2 / (2 * b + h)
    Iy, Iz = t * h**3 / 12 + b * t * h**2 / 2, 2 * t * b**3 / 3 - A * centroid**2
    y0 = 3 * b**2 / (6 * b + h) + centroid
    r2 = (Iy + Iz) / A + y0**2
    bending, twisting = np.pi**2 * E * Iy / (4 * L**2), G * A * t**2 / 3 / r2
    coupled = np.roots([1 - y0**2 / r2, -(bending + twisting), bending * twisting]).min()
    assert coupled < np.pi**2 * E * Iz / (4 * L**2)
    assert found["buckling"] == approx(coupled, rel=2e-3)
