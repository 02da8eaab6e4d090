extends: ../lopez_column.yaml
title: Lopez's column at beta 4
model: {python: columns.py:lopez}
limit_states: {strength: 1 - usage}
target: {beta: 4}
methods: [safety_factor, ria, pma]
