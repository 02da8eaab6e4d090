# An aluminium panel with two curved blade stiffeners, after Tamijani, Mulani and Kapania, under
# their load case L2. Units: N, mm, MPa, kg.
#
# From the paper: the skin, the material, the loads and their scatter, the three kinds of limit
# state and the target. Inferred from its designs: the meaning of x1 to x13 and the sign of the
# shear. Assumed: the bounds and starts, the Bezier curves, the in-plane supports, and the formulas
# of the limit states. The constants of the crippling curve were not checked against a source.
title: Panel with curvilinear stiffeners

design:
  # A blade's ends run round the rim, a quarter for each side. Its control point is (x/a, y/b).
  x1: {bounds: [0.025, 0.1225], start: 0.0833}    # blade 1: first end
  x2: {bounds: [0.03, 0.97], start: 0.5}          # control point, y/b
  x3: {bounds: [0.10, 0.49], start: 0.333}        # control point, x/a
  x4: {bounds: [0.6275, 0.725], start: 0.6667}    # second end
  x5: {bounds: [0.1275, 0.225], start: 0.1667}    # blade 2, likewise
  x6: {bounds: [0.03, 0.97], start: 0.5}
  x7: {bounds: [0.51, 0.90], start: 0.667}
  x8: {bounds: [0.525, 0.6225], start: 0.5833}
  x9: {bounds: [20, 60], start: 40}               # the blades' heights
  x10: {bounds: [20, 60], start: 40}
  x11: {bounds: [2, 5], start: 3.5}               # the skin's thickness
  x12: {bounds: [2, 5], start: 2.5}               # the blades' thicknesses
  x13: {bounds: [2, 5], start: 2.5}

random:
  NY1: {distribution: normal, mean: 152, std: 22.8}    # uniform compression, N/mm
  NXY1: {distribution: normal, mean: 134, std: 20.1}   # uniform shear
  E: {distribution: lognormal, mean: 73000, cov: 0.01}

constants:
  NY2: 0    # the loads' linear terms
  NXY2: 0
  NY3: 0    # and their parabolic terms
  NXY3: 0
  a: 406.4
  b: 508
  yield_stress: 427.4

model:
  analysis: shell
  geometry: curvilinear_panel
  parameters:
    {a: a, b: b, x1: x1, x2: x2, x3: x3, x4: x4, x5: x5, x6: x6, x7: x7, x8: x8, x9: x9, x10: x10}
  mesh_size: 43
  materials:
    aluminium: {E: E, nu: 0.33, density: 2.795e-6}
  sections:
    skin: {material: aluminium, thickness: x11}
    # Laid on a blade, this axis runs along it.
    blade_1: {material: aluminium, thickness: x12, axis: [0, 1, 0]}
    blade_2: {material: aluminium, thickness: x13, axis: [0, 1, 0]}
  supports:
    edges: [uz]
    origin: [ux, uy]
    corner: [uy]
  loads:
    - group: top
      line_load:
        - -(NXY1 + NXY2*(1 - 2*x/a) + 4*NXY3*x/a*(1 - x/a))
        - -(NY1 + NY2*(1 - 2*x/a) + 4*NY3*x/a*(1 - x/a))
        - 0
    - group: bottom
      line_load:
        - NXY1 + NXY2*(1 - 2*x/a) + 4*NXY3*x/a*(1 - x/a)
        - NY1 + NY2*(1 - 2*x/a) + 4*NY3*x/a*(1 - x/a)
        - 0
    - {group: right, line_load: [0, -(NXY1 + NXY2*(1 - 2*y/b) + 4*NXY3*y/b*(1 - y/b)), 0]}
    - {group: left, line_load: [0, NXY1 + NXY2*(1 - 2*y/b) + 4*NXY3*y/b*(1 - y/b), 0]}
  responses:
    mass: {quantity: mass}
    deflection: {quantity: displacement, component: uz, group: skin}
    buckling: {quantity: buckling_factor}
    buckling_2: {quantity: buckling_factor, mode: 2}
    # A smooth maximum of the von Mises stress. The weight fades out the singular corners and
    # blade ends: it rises from 0 to 1 between 20 and 60 mm from each edge.
    stress:
      quantity: stress
      reduce: ks
      sharpness: 50/yield_stress
      weight: >
        min(max((min(x, a - x) - 20)/40, 0), 1)**2 * (3 - 2*min(max((min(x, a - x) - 20)/40, 0), 1))
        * min(max((min(y, b - y) - 20)/40, 0), 1)**2 * (3 - 2*min(max((min(y, b - y) - 20)/40, 0), 1))
    # The mean membrane stress along the middle half of each blade; tension is positive.
    blade_stress_1: {quantity: stress, component: s11, face: middle, group: gauge_1, reduce: mean}
    blade_stress_2: {quantity: stress, component: s11, face: middle, group: gauge_2, reduce: mean}

define:
  stress_ks: stress/yield_stress
  # The crippling stress of a flange with one free edge, as a share of the yield stress.
  allowable_1: min(1, 0.61525*(x9/x12*sqrt(yield_stress/E))**-0.78387)
  allowable_2: min(1, 0.61525*(x10/x13*sqrt(yield_stress/E))**-0.78387)
  crippling_1: -blade_stress_1/(allowable_1*yield_stress)
  crippling_2: -blade_stress_2/(allowable_2*yield_stress)

minimize: mass
limit_states:
  # At the optimum the two lowest modes meet, so the optimizer is shown both.
  stability: buckling - 1
  stability_2: buckling_2 - 1
  yielding: 1 - stress_ks
  blade_1: 1 - crippling_1
  blade_2: 1 - crippling_2
target: {beta: 3.54}
