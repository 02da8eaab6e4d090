extends: ../plate_with_hole.yaml
title: Lopez's plate
methods: [safety_factor, ria, pma]
