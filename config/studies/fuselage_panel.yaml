# A curved composite fuselage panel with C frames and omega stringers, after Díaz et al. (2016),
# their model 2. Units: N, mm, MPa, kg, degrees.
#
# From the paper: the dimensions, the lay-up, the ply's properties and strengths, the stiffeners'
# sections and pitches, the bounds, which quantities are random, and the target. Assumed: the shear
# moduli, the places of the stiffeners, the supports, the loads and how they act, every standard
# deviation, the gauge cells, and the least buckling factor. That factor is a calibration that
# makes buckling and strength govern together. It is not a design rule.
title: Composite fuselage panel

design:  # the thickness of each layer of [+45/-45/90/0]s
  t45: {bounds: [0.1397, 1.397], start: 0.6985, scatter: {distribution: normal, std: 0.035}}
  tm45: {bounds: [0.1397, 1.397], start: 0.6985, scatter: {distribution: normal, std: 0.035}}
  t90: {bounds: [0.1397, 1.397], start: 0.6985, scatter: {distribution: normal, std: 0.035}}
  t0: {bounds: [0.1397, 1.397], start: 0.6985, scatter: {distribution: normal, std: 0.035}}

random:
  Nc: {distribution: normal, mean: 200, cov: 0.1}   # axial compression, N/mm
  Ns: {distribution: normal, mean: 500, cov: 0.1}   # shear
  E1: {distribution: normal, mean: 129900, cov: 0.05}
  Xt: {distribution: normal, mean: 2070, cov: 0.05}
  Xc: {distribution: normal, mean: 1160, cov: 0.05}

constants:
  radius: 2012
  least_factor: 0.15

define:  # a thin layer's scatter can reach below zero
  layer_45: max(t45, 0.01)
  layer_m45: max(tm45, 0.01)
  layer_90: max(t90, 0.01)
  layer_0: max(t0, 0.01)
  skin_thickness: 2*(layer_45 + layer_m45 + layer_90 + layer_0)

model:
  analysis: shell
  geometry: fuselage_panel
  parameters: {radius: radius, aspect: 1.35}   # the elements' length over their width
  mesh_size: 50
  materials:
    cfrp: {E1: E1, E2: 9200, G12: 5000, nu12: 0.36, G13: 5000, G23: 3200, density: 15.6e-6/9.81,
           Xt: Xt, Xc: Xc, Yt: 29, Yc: 157.9, S: 91}
    aluminium: {E: 72000, nu: 0.33, density: 27.7e-6/9.81}
  sections:
    skin:
      plies: [[cfrp, layer_45, 45], [cfrp, layer_m45, -45], [cfrp, layer_90, 90], [cfrp, layer_0, 0]]
      symmetric: true
      axis: [1, 0, 0]
      normal: [0, 0, 1]
    # Both stand on the skin's inner face.
    frames:
      material: aluminium
      beam: {shape: c, height: 50, width: 10, thickness: 0.5}
      up: -normal
      offset: skin_thickness/2
    stringers:
      material: aluminium
      beam: {shape: omega, height: 10, width: 10, foot: 10, thickness: 0.5}
      up: -normal
      offset: skin_thickness/2
  supports:
    edges: [uz]
    front_crown: [ux, uy]
    rear_crown: [uy]
  loads:  # the shear on the ends follows the arc, whose tangent is (0, 1 + z/radius, -y/radius)
    - {group: rear, line_load: [-Nc, Ns*(1 + z/radius), -Ns*y/radius]}
    - {group: front, line_load: [Nc, -Ns*(1 + z/radius), Ns*y/radius]}
    - {group: right, line_load: [Ns, 0, 0]}
    - {group: left, line_load: [-Ns, 0, 0]}
  responses:
    mass: {quantity: mass}
    deflection: {quantity: displacement, component: uz, group: skin}
    buckling: {quantity: buckling_factor}
    # The largest Tsai-Wu index among the nine bays, the plies and their faces.
    tsai_wu: {quantity: tsai_wu, gauges: bay_*}

minimize: mass
limit_states:
  stability: buckling/least_factor - 1
  strength: 1 - tsai_wu
target: {beta: 3}
