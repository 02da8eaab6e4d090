# Carneiro and António (2018): mass against robustness, with no reliability constraint, with the
# reliability index approach and with the performance measure approach.
# Assumed: the two responses whose covariance measures robustness.
extends: ../cylindrical_shell.yaml
title: Robust fronts of the laminated shell

model:
  responses:
    tsai_smooth: {quantity: tsai_number, gauges: gauge_*, reduce: p_norm, sharpness: 40}
define:
  sag: displacement/80
  tsai: min(tsai_1, tsai_2, tsai_3, tsai_4)

methods:
  robust: {method: pareto, reliability: none, robustness: [sag, tsai_smooth], columns: [tsai, sag]}
  ria: {method: pareto, reliability: ria, search: genetic,
        robustness: [sag, tsai_smooth], columns: [tsai, sag]}
  pma: {method: pareto, reliability: pma, robustness: [sag, tsai_smooth], columns: [tsai, sag]}
