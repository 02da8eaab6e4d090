# The pipe, with the parameters of its pressure and of its plies known only within intervals.
# The target must hold for the worst of them. The intervals are assumed.
extends: wound_pipe.yaml
title: Filament-wound pipe with statistical uncertainty

random:
  p: {mean: [1.9, 2.1], cov: [0.08, 0.12]}
  # The plies are of one material, so their parameters move together.
  R1: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
  R2: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
  R3: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
  R4: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
  R5: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
  R6: {mean: [43, 47], cov: [0.06, 0.10], share: plies}
