# Díaz et al. (2016), model 1 with the thickness in steps of 0.1 mm.
extends: diaz_model_1.yaml
title: Fuselage panel, one discrete thickness

design:
  T: {step: 0.1}

methods:
  form: null
  pce: null
  collocation: null
  form_on_polynomial: null
  pce_on_kriging: null
  collocation_on_network: null
  monte_carlo_on_mars: null
  collocation_on_mars: {method: pma, analysis: collocation, surrogate: {kind: mars, samples: 40}}
  auto: {}
