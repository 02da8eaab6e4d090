# Your own solver as the model: CalculiX (`apt-get install calculix-ccx`) analyses a steel arm.
# The arm must neither sag nor vibrate too much. Units: N, mm, Hz. All the data are assumed.
title: Cantilever analysed by CalculiX
design:
  width: {bounds: [10, 60], start: 30}
  height: {bounds: [30, 120], start: 70, scatter: {distribution: normal, std: 0.5}}
random:
  P: {distribution: gumbel, mean: 1000, cov: 0.15}
  E: {distribution: lognormal, mean: 210e3, cov: 0.04}
constants: {length: 1000}

model:
  command: ccx -i calculix_cantilever
  template: calculix_cantilever.inp
  responses:
    # The first line under "displacements" holds the node, then ux, uy and uz.
    uz: {file: calculix_cantilever.dat, after: displacements, line: 1, column: 4}
    # The first mode's line holds its number, the eigenvalue, then rad/s and Hz.
    frequency: {file: calculix_cantilever.dat, after: (CYCLES/TIME, line: 1, column: 4}
  time_limit: 60

define:
  mass: 7.85e-6 * width * height * length
minimize: mass
limit_states:
  sagging: 1 - abs(uz)/6
  vibration: frequency/16 - 1
target: {beta: 3}
methods: [auto]
