# Díaz et al. (2016), model 2: four layer thicknesses and five further random variables.
# The splines are fitted to 1000 analyses, as in the paper. Kriging needs fewer.
extends: ../fuselage_panel.yaml
title: Fuselage panel, four layers

# Half the cost of the base's mesh, for an error of 0.7 % in the buckling factor.
model: {mesh_size: 55, parameters: {aspect: 1.75}}

methods:
  deterministic: {}
  form: {method: pma}
  pce_on_mars: {method: pma, analysis: {kind: pce, degree: 2, samples: 100}, surrogate: {kind: mars, samples: 1000}}
  monte_carlo_on_kriging: {method: pma, analysis: {kind: monte_carlo, samples: 16384}, surrogate: {kind: kriging, samples: 300}}
verification: {samples: 200000}
