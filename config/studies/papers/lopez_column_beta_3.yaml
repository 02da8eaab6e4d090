extends: ../lopez_column.yaml
title: Lopez's column at beta 3
target: {beta: 3}
methods: [safety_factor, ria, pma]
