extends: ../curvilinear_panel.yaml
title: Tamijani's panel under L2, by two-step SORA
methods:
  sora: {shape: [x1, x2, x3, x4, x5, x6, x7, x8]}
