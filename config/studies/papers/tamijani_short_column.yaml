extends: ../short_column.yaml
title: Tamijani's short column
model: {python: columns.py:short}
limit_states: {strength: 1 - usage}
methods: [sora, ria, auto]
