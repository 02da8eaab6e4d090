extends: tamijani_L3.yaml
title: Tamijani's panel under L4, by two-step SORA
constants: {NY3: null, NXY3: null}
random:
  NY3: {distribution: normal, mean: 0, std: 3.04}
  NXY3: {distribution: normal, mean: 0, std: 2.68}
