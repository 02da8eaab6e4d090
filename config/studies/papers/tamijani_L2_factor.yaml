extends: ../curvilinear_panel.yaml
title: Tamijani's panel under L2, with a safety factor of 1.5
random: null
constants: {NY1: 228, NXY1: 201, E: 73000}   # 1.5 times the mean loads
target: null
methods: [deterministic]
