extends: ../laminate_buckling.yaml
title: Lopez's laminate, buckling
