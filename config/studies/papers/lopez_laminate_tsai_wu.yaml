extends: ../laminate_tsai_wu.yaml
title: Lopez's laminate, first-ply failure
