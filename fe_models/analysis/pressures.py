"""A warning where buckling depends on whether a pressure turns with its wall."""

from collections.abc import Iterator

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.elements.kinematics import unit
from fe_models.formulas import Values

_FLAT = np.cos(np.radians(5))


def pressures_on_curved_walls(analysis: Analysis, values: Values) -> Iterator[str]:
    """A ring buckles in n waves at n^2 EI/R^3 under loads that keep their direction, and at
    (n^2 - 1) EI/R^3 in a fluid."""
    loads = [each for each in analysis.placed(values).loads if each.load.kind == "pressure"]
    for name, response in analysis.definition.responses.items():
        if not response.is_buckling or np.isinf(analysis.respond(response, values)).all():
            continue
        pressed = [
            each.vectors[each.intensity(values, each.positions)[0] != 0, :3]
            for each in loads
            if each.load.case == response.case
        ]
        normals = unit(np.concatenate([np.empty((0, 3)), *pressed]))
        if len(normals) and np.abs(normals @ normals[0]).min() < _FLAT:
            yield (
                f"'{name}' takes the pressure on a curved or folded surface to keep its direction, "
                "but a fluid's turns with the wall. Under external pressure the factor is then too "
                "high: by 33 % for a ring or a long tube, which buckles in two waves, and by "
                "1/(n*n - 1) for n waves around it. Allow for that in the limit state."
            )
