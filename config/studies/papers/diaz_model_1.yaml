# Díaz et al. (2016), model 1: one skin thickness and one random load, by four reliability methods
# and four surrogates. Assumed: equal layers, and that the shear is the random load.
extends: ../fuselage_panel.yaml
title: Fuselage panel, one thickness

# Half the cost of the base's mesh, for an error of 0.7 % in the buckling factor.
model: {mesh_size: 55, parameters: {aspect: 1.75}}

design:
  T: {bounds: [3, 7], start: 5, scatter: {distribution: normal, std: 0.25}}
  t45: null
  tm45: null
  t90: null
  t0: null
random: {Nc: null, E1: null, Xt: null, Xc: null}
constants: {Nc: 200, E1: 129900, Xt: 2070, Xc: 1160}
define: {layer_45: T/8, layer_m45: T/8, layer_90: T/8, layer_0: T/8}

methods:
  deterministic: {}
  form: {method: pma}
  pce: {method: pma, analysis: {kind: pce, degree: 2}}
  collocation: {method: pma, analysis: collocation}
  form_on_polynomial: {method: pma, surrogate: {kind: polynomial, samples: 40}}
  pce_on_kriging: {method: pma, analysis: pce, surrogate: {kind: kriging, samples: 40}}
  collocation_on_network: {method: pma, analysis: collocation, surrogate: {kind: neural_network, samples: 40}}
  monte_carlo_on_mars: {method: pma, analysis: monte_carlo, surrogate: {kind: mars, samples: 40}}
verification: {samples: 200000}
