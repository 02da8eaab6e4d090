extends: ../short_column.yaml
title: Tamijani's short column
methods: [sora, ria, auto]
