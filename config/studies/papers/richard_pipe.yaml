extends: ../wound_pipe.yaml
title: Filament-wound pipe, nominal parameters
methods: [sora, auto]
