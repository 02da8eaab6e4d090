extends: ../lopez_column.yaml
title: Lopez's column at beta 5
target: {beta: 5}
methods: [safety_factor, ria, pma]
