extends: ../lopez_column.yaml
title: Lopez's column at beta 4
target: {beta: 4}
methods: [safety_factor, ria, pma]
