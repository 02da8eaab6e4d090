"""Tests run side by side, so threads in the linear algebra would only fight over the cores."""

import os

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
