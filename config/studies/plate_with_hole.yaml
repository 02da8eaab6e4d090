# A plate with a quarter hole, after Lopez et al. (2011). Units: N, mm, MPa.
#
# Assumed: Poisson's ratio, the upper bound on h, the even spread of the load, and the window
# over which the stress is averaged. Inferred from the paper's results: the side of 100 mm, the
# direction of the load, the stress component, and the radius's standard deviation of 3.
title: Plate with a quarter hole

design:
  h: {bounds: [1, 3], start: 1.5, scatter: {distribution: normal, std: 0.1}}   # thickness
  r: {bounds: [20, 60], start: 50, scatter: {distribution: normal, std: 3}}    # hole radius
constants:
  P: 800
  yield_stress: 200

model:
  analysis: plane_stress
  geometry: plate_with_hole
  parameters: {radius: r}
  mesh_size: 20
  materials:
    steel: {E: 200e3, nu: 0.3}
  sections:
    plate: {material: steel, thickness: h}
  supports:
    bottom: [ux, uy]
  loads:
    - {group: left, force: [0, P]}
  responses:
    volume: {quantity: volume}
    displacement: {quantity: displacement}
    # The stress is singular where the hole meets the clamped edge, so its raw peak grows with
    # every refinement. This mean over a window of 0.7 mm converges.
    stress:
      quantity: stress
      component: yy
      reduce: mean
      weight: exp(-((x - r)**2 + y**2) / 0.7**2)

minimize: volume
limit_states:
  yielding: 1 - stress/yield_stress
target: {beta: 3}
