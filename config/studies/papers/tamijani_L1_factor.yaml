extends: ../curvilinear_panel.yaml
title: Tamijani's panel under L1, with a safety factor of 1.5
random: null
constants: {NY1: 462, NXY1: 106.5, E: 73000}   # 1.5 times the mean loads
target: null
methods: [deterministic]
