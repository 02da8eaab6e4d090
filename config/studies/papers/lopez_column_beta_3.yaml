extends: ../lopez_column.yaml
title: Lopez's column at beta 3
model: {python: columns.py:lopez}
limit_states: {strength: 1 - usage}
target: {beta: 3}
methods: [safety_factor, ria, pma]
