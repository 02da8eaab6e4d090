# A simply supported glass-epoxy plate of twelve plies in biaxial compression, after Lopez et al.
# (2011), example 1. Units: N, mm, MPa, degrees.
#
# The bounds and the start are assumed. The paper's buckling formula has pi where pi^2 belongs, and
# no reading of its data gives its thicknesses. Its angles of 45 degrees are reproduced, and so is
# its rule that every ply gains 3 x 0.02/sqrt(6) = 0.0245 mm.
title: Laminate in buckling

design:  # half of the symmetric stack, from the outside in; mirrored plies share their scatter
  t1: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  t2: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  t3: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  t4: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  t5: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  t6: {bounds: [0.1, 5], start: 2, scatter: {distribution: normal, std: 0.02}}
  a1: {bounds: [-90, 90], start: 0}
  a2: {bounds: [-90, 90], start: 0}
  a3: {bounds: [-90, 90], start: 0}
  a4: {bounds: [-90, 90], start: 0}
  a5: {bounds: [-90, 90], start: 0}
  a6: {bounds: [-90, 90], start: 0}
constants:
  Nx: 500   # compression, N/mm
  Ny: 500
  length: 1000
  width: 1000

model: {python: "laminates.py:buckling", vectorized: true}

define:
  half_thickness: t1 + t2 + t3 + t4 + t5 + t6
minimize: half_thickness
limit_states:
  stability: buckling_factor - 1
target: {beta: 3}

methods:
  deterministic: {optimizer: pso}
  safety_factor: {optimizer: pso}
  auto: {optimizer: pso}
