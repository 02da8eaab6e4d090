# A symmetric, balanced glass-epoxy laminate of 48 equal plies against first-ply failure, after
# Lopez et al. (2011), example 2. Units: N, mm, MPa, degrees.
#
# Assumed: the bounds, the start, that tension is positive, and the usual interaction term of
# Tsai-Wu, which the paper does not give. No reading gives the paper's thickness. Its rule that
# the ply gains 3 x 0.02 mm is reproduced.
title: Laminate in first-ply failure

design:  # the thickness of every ply, and the angle of each pair of plies
  t: {bounds: [0.1, 1], start: 0.5, scatter: {distribution: normal, std: 0.02}}
  a1: {bounds: [0, 90], start: 45}
  a2: {bounds: [0, 90], start: 45}
  a3: {bounds: [0, 90], start: 45}
  a4: {bounds: [0, 90], start: 45}
  a5: {bounds: [0, 90], start: 45}
  a6: {bounds: [0, 90], start: 45}
  a7: {bounds: [0, 90], start: 45}
  a8: {bounds: [0, 90], start: 45}
  a9: {bounds: [0, 90], start: 45}
  a10: {bounds: [0, 90], start: 45}
  a11: {bounds: [0, 90], start: 45}
  a12: {bounds: [0, 90], start: 45}
constants:
  Nx: 2500   # N/mm
  Ny: -1500

model: {python: "laminates.py:first_ply_failure", vectorized: true}

minimize: t
limit_states:
  first_ply: tsai_number - 1
target: {beta: 3}

methods:
  deterministic: {optimizer: pso}
  safety_factor: {optimizer: pso}
  auto: {optimizer: pso}
