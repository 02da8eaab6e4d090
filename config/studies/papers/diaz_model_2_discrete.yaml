# Díaz et al. (2016), model 2 in whole plies of 0.1397 mm.
extends: ../fuselage_panel.yaml
title: Fuselage panel, whole plies

# Half the cost of the base's mesh, for an error of 0.7 % in the buckling factor.
model: {mesh_size: 55, parameters: {aspect: 1.75}}

design:
  t45: {step: 0.1397}
  tm45: {step: 0.1397}
  t90: {step: 0.1397}
  t0: {step: 0.1397}

methods:
  collocation_on_mars: {method: pma, analysis: collocation, surrogate: {kind: mars, samples: 1000}}
  auto: {}
verification: {samples: 200000}
