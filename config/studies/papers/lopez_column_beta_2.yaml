extends: ../lopez_column.yaml
title: Lopez's column at beta 2
target: {beta: 2}
methods: [safety_factor, ria, pma]
