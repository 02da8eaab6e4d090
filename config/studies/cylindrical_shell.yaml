# A clamped cylindrical shell of four laminates, after Carneiro and António (2018).
# Units: N, mm, MPa, kg, degrees.
#
# From the paper: the lay-up, the material, the total load, the limit on the displacement, the
# coefficient of variation and the target. It gives no dimensions. Assumed: the radius, length and
# arc, the extent of each laminate, the bounds and starts, G13 and G23, the even spread of the load,
# the gauge cells, and which properties are random.
title: Laminated cylindrical shell

design:
  a: {bounds: [0, 90], start: 45}    # ply angle from the axis; 90 runs round the arc
  h1: {bounds: [5, 40], start: 20}   # the laminates' thicknesses, from the clamped edge on
  h2: {bounds: [5, 40], start: 20}
  h3: {bounds: [5, 40], start: 20}
  h4: {bounds: [5, 40], start: 20}

random:  # T300/N5208, independently for each laminate
  E1_1: {distribution: normal, mean: 181000, cov: 0.06}
  E2_1: {distribution: normal, mean: 10300, cov: 0.06}
  Xt_1: {distribution: normal, mean: 1500, cov: 0.06}
  Xc_1: {distribution: normal, mean: 1500, cov: 0.06}
  Yt_1: {distribution: normal, mean: 40, cov: 0.06}
  Yc_1: {distribution: normal, mean: 246, cov: 0.06}
  S_1: {distribution: normal, mean: 68, cov: 0.06}
  E1_2: {distribution: normal, mean: 181000, cov: 0.06}
  E2_2: {distribution: normal, mean: 10300, cov: 0.06}
  Xt_2: {distribution: normal, mean: 1500, cov: 0.06}
  Xc_2: {distribution: normal, mean: 1500, cov: 0.06}
  Yt_2: {distribution: normal, mean: 40, cov: 0.06}
  Yc_2: {distribution: normal, mean: 246, cov: 0.06}
  S_2: {distribution: normal, mean: 68, cov: 0.06}
  E1_3: {distribution: normal, mean: 181000, cov: 0.06}
  E2_3: {distribution: normal, mean: 10300, cov: 0.06}
  Xt_3: {distribution: normal, mean: 1500, cov: 0.06}
  Xc_3: {distribution: normal, mean: 1500, cov: 0.06}
  Yt_3: {distribution: normal, mean: 40, cov: 0.06}
  Yc_3: {distribution: normal, mean: 246, cov: 0.06}
  S_3: {distribution: normal, mean: 68, cov: 0.06}
  E1_4: {distribution: normal, mean: 181000, cov: 0.06}
  E2_4: {distribution: normal, mean: 10300, cov: 0.06}
  Xt_4: {distribution: normal, mean: 1500, cov: 0.06}
  Xc_4: {distribution: normal, mean: 1500, cov: 0.06}
  Yt_4: {distribution: normal, mean: 40, cov: 0.06}
  Yc_4: {distribution: normal, mean: 246, cov: 0.06}
  S_4: {distribution: normal, mean: 68, cov: 0.06}

model:
  analysis: shell
  geometry: cylindrical_shell
  mesh_size: 160
  materials:
    cfrp_1: {E1: E1_1, E2: E2_1, G12: 7170, nu12: 0.28, G13: 7170, G23: 4000, density: 1.6e-6,
             Xt: Xt_1, Xc: Xc_1, Yt: Yt_1, Yc: Yc_1, S: S_1}
    cfrp_2: {E1: E1_2, E2: E2_2, G12: 7170, nu12: 0.28, G13: 7170, G23: 4000, density: 1.6e-6,
             Xt: Xt_2, Xc: Xc_2, Yt: Yt_2, Yc: Yc_2, S: S_2}
    cfrp_3: {E1: E1_3, E2: E2_3, G12: 7170, nu12: 0.28, G13: 7170, G23: 4000, density: 1.6e-6,
             Xt: Xt_3, Xc: Xc_3, Yt: Yt_3, Yc: Yc_3, S: S_3}
    cfrp_4: {E1: E1_4, E2: E2_4, G12: 7170, nu12: 0.28, G13: 7170, G23: 4000, density: 1.6e-6,
             Xt: Xt_4, Xc: Xc_4, Yt: Yt_4, Yc: Yc_4, S: S_4}
  sections:
    laminate_1:
      plies: [[cfrp_1, h1/5, a], [cfrp_1, h1/5, -a], [cfrp_1, h1/5, 0],
              [cfrp_1, h1/5, -a], [cfrp_1, h1/5, a]]
      axis: [1, 0, 0]
      normal: [0, -y, -z]
    laminate_2:
      plies: [[cfrp_2, h2/5, a], [cfrp_2, h2/5, -a], [cfrp_2, h2/5, 0],
              [cfrp_2, h2/5, -a], [cfrp_2, h2/5, a]]
      axis: [1, 0, 0]
      normal: [0, -y, -z]
    laminate_3:
      plies: [[cfrp_3, h3/5, a], [cfrp_3, h3/5, -a], [cfrp_3, h3/5, 0],
              [cfrp_3, h3/5, -a], [cfrp_3, h3/5, a]]
      axis: [1, 0, 0]
      normal: [0, -y, -z]
    laminate_4:
      plies: [[cfrp_4, h4/5, a], [cfrp_4, h4/5, -a], [cfrp_4, h4/5, 0],
              [cfrp_4, h4/5, -a], [cfrp_4, h4/5, a]]
      axis: [1, 0, 0]
      normal: [0, -y, -z]
  supports:
    clamped: [ux, uy, uz, rx, ry, rz]
    loaded: [uy]
  loads:
    - {group: loaded, force: [0, 0, -9*11500]}
  responses:
    mass: {quantity: mass}
    displacement: {quantity: displacement, component: uz, group: loaded}
    # The smallest Tsai number among a laminate's 18 gauge cells, five plies and two faces.
    tsai_1: {quantity: tsai_number, gauges: gauge_1_*}
    tsai_2: {quantity: tsai_number, gauges: gauge_2_*}
    tsai_3: {quantity: tsai_number, gauges: gauge_3_*}
    tsai_4: {quantity: tsai_number, gauges: gauge_4_*}

minimize: mass
constraints:
  stiffness: displacement <= 80
limit_states:  # first-ply failure
  ply_failure_1: tsai_1 - 1
  ply_failure_2: tsai_2 - 1
  ply_failure_3: tsai_3 - 1
  ply_failure_4: tsai_4 - 1
target: {beta: 3}
