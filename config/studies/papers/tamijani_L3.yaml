extends: tamijani_L2.yaml
title: Tamijani's panel under L3, by two-step SORA
constants: {NY2: null, NXY2: null}
random:
  NY2: {distribution: normal, mean: 0, std: 7.6}
  NXY2: {distribution: normal, mean: 0, std: 6.7}
