"""Fields and the mesh check of a finite-element model, for the report and `rbdo evaluate`."""

from pathlib import Path
from typing import Any

import numpy as np

from fe_models.analysis.fields import Fields
from fe_models.meshing.vtu import write_vtu
from rbdo.models.problem import Problem
from rbdo.storage.files import replacing

_MOST_PICTURES = 6


def save_fields(path: Path, fields: Fields) -> None:
    with replacing(path) as partial:
        write_vtu(partial, fields.mesh, fields.nodal)


def pictures(fields: Fields) -> dict[str, bytes]:
    """By caption: the stress and the first buckling mode of each load case."""
    from rbdo.report.structure import draw_field

    drawn: dict[str, bytes] = {}
    for name, values in fields.nodal.items():
        deformation = None
        if name.startswith("von_mises"):
            label, case = "von Mises stress", name.removeprefix("von_mises")
        elif name.startswith("tsai_wu"):
            label, case = "Tsai-Wu index", name.removeprefix("tsai_wu")
        elif name == "mode_1" or name.startswith("mode_1_"):
            label = f"First buckling mode, factor {fields.factors[name]:.4g}"
            case, deformation = name.removeprefix("mode_1"), values
            values = np.linalg.norm(values, axis=1) / np.linalg.norm(values, axis=1).max()
        else:
            continue
        if len(drawn) < _MOST_PICTURES:
            caption = f"{label}, load case {case[1:]}" if case else label
            drawn[caption] = draw_field(fields.mesh, values, label, deformation, fields.beams)
    return drawn


def refinement(problem: Problem, point: np.ndarray) -> dict[str, Any]:
    """Each response and limit state on the mesh in use and on a finer one."""
    model: Any = problem.model
    inputs = problem.model_inputs(point[None])
    responses = np.array([problem.model_responses(inputs)[0], model.refined(inputs[0])])
    margins = problem.evaluate(
        np.array([point, point]),
        tuple(problem.limit_states.values()),
        dict(zip(model.responses, responses.T, strict=True)),
    )
    with np.errstate(all="ignore"):
        changes = np.where(responses[0] == responses[1], 0, responses[1] / responses[0] - 1)
    return {
        "responses": {
            name: {"value": pair[0], "refined": pair[1], "change": change}
            for name, pair, change in zip(model.responses, responses.T, changes, strict=True)
        },
        "limit_states": {
            name: {"value": pair[0], "refined": pair[1]}
            for name, pair in zip(problem.limit_states, margins.T, strict=True)
        },
    }
