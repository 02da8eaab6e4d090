"""Surface elements on their own, on distorted and curved cells."""

import numpy as np
import pytest

from fe_models.elements.shell import shell
from fe_models.elements.surface import plane_stress

NODES = {
    "quad9": [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1), (1, 1)],
    "triangle6": [(0, 0), (2, 0), (0, 2), (1, 0), (1, 1), (0, 1)],
}


@pytest.mark.parametrize("element", [shell, plane_stress])
@pytest.mark.parametrize("kind", NODES)
def test_strains_from_the_factors_equal_those_from_the_matrix(element, kind):
    rng = np.random.default_rng(0)
    X = np.pad(NODES[kind], ((0, 0), (0, 1))) + rng.uniform(-0.1, 0.1, (5, len(NODES[kind]), 3))
    if element is plane_stress:
        X[..., 2] = 0
    kinematics = element(kind, X, np.array([1, -1, 1, 1, -1]), None)
    U = rng.standard_normal((5, kinematics.B.shape[-1], 3))
    np.testing.assert_allclose(kinematics.strains(U), kinematics.B @ U[:, None], atol=1e-12)
