# A closed [+psi/-psi]3 glass-epoxy pipe under pressure, after the idea of Richard and Perreux
# (2000). Units: mm, MPa, degrees from the axis.
#
# The equations and all data are assumed, except the mean elastic constants, which are those of
# Lopez et al. (2011). The results cannot be compared with the paper's.
title: Filament-wound pipe

design:
  psi: {bounds: [30, 80], start: 45, scatter: {distribution: normal, std: 1.5}}
  h: {bounds: [1, 15], start: 8, scatter: {distribution: normal, cov: 0.03}}
random:
  p: {distribution: gumbel, mean: 2, cov: 0.1}
  E1: {distribution: lognormal, mean: 45000, cov: 0.05}
  E2: {distribution: lognormal, mean: 12000, cov: 0.05}
  G12: {distribution: lognormal, mean: 4500, cov: 0.05}
  R1: {distribution: weibull, mean: 45, cov: 0.08}   # each ply's threshold of damage
  R2: {distribution: weibull, mean: 45, cov: 0.08}
  R3: {distribution: weibull, mean: 45, cov: 0.08}
  R4: {distribution: weibull, mean: 45, cov: 0.08}
  R5: {distribution: weibull, mean: 45, cov: 0.08}
  R6: {distribution: weibull, mean: 45, cov: 0.08}
constants:
  radius: 100
  nu: 0.3
define:  # lamination theory for a balanced wall in membrane stress
  c2: cos(psi*pi/180)**2
  s2: 1 - c2
  Q11: E1/(1 - nu**2*E2/E1)
  Q22: Q11*E2/E1
  Q12: nu*Q22
  Axx: Q11*c2**2 + 2*(Q12 + 2*G12)*c2*s2 + Q22*s2**2
  Ayy: Q11*s2**2 + 2*(Q12 + 2*G12)*c2*s2 + Q22*c2**2
  Axy: (Q11 + Q22 - 4*G12)*c2*s2 + Q12*(c2**2 + s2**2)
  hoop: p*radius/h
  ex: hoop*(Ayy/2 - Axy)/(Axx*Ayy - Axy**2)
  ey: hoop*(Axx - Axy/2)/(Axx*Ayy - Axy**2)
  sigma2: Q12*(c2*ex + s2*ey) + Q22*(s2*ex + c2*ey)
  tau: 2*G12*sqrt(c2*s2)*(ey - ex)
  # The elastic energy of crack opening and sliding, written as a stress.
  effective: sqrt(max(sigma2, 0)**2 + E2/G12*tau**2)
minimize: h
limit_states:  # the six plies in series
  first_damage: min(R1, R2, R3, R4, R5, R6)/effective - 1
target: {beta: 3}
