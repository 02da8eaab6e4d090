extends: tamijani_L2.yaml
title: Tamijani's panel under L1, by two-step SORA
random:
  NY1: {mean: 308, std: 46.2}
  NXY1: {mean: 71, std: 10.65}
