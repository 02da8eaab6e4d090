extends: ../wound_pipe_uncertain.yaml
title: Filament-wound pipe, worst parameters
methods: [auto]
