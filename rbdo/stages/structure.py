"""Fields and responses of a finite-element model, for the report and `rbdo evaluate`."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fe_models.analysis.fields import Fields
from fe_models.meshing.vtu import write_vtu
from rbdo.errors import InputError
from rbdo.models.problem import Problem
from rbdo.storage.files import replacing

_MOST_PICTURES = 6
_NOTHING = 1e-6  # of a field's size at a design point: what rounding leaves of a zero mean
_STRESSES = {"von_mises": "von Mises stress", "tsai_wu": "Tsai-Wu index"}


@dataclass(frozen=True)
class _View:
    """The structure at one point."""

    limit_state: str | None  # whose design point that is; None at the means
    fields: Fields
    responses: dict[str, float]
    warnings: list[str]

    @property
    def place(self) -> str:
        return f"the design point of {self.limit_state}" if self.limit_state else "the means"

    def size(self, field: str) -> float:
        if field in self.fields.factors:
            return 1 / abs(self.fields.factors[field])
        return float(np.nanmax(np.abs(self.fields.nodal.get(field, 0.0))))


def save_fields(path: Path, fields: Fields) -> None:
    with replacing(path) as partial:
        write_vtu(partial, fields.mesh, fields.nodal)


def structure_record(
    problem: Problem, means: np.ndarray, design_points: Mapping[str, np.ndarray], vtu: Path
) -> dict[str, Any]:
    """At the means; what they do not show, as under loads of mean zero, at a design point."""
    model: Any = problem.model
    views = [_view(problem, None, means)]
    save_fields(vtu, views[0].fields)
    for name, point in design_points.items():
        with suppress(InputError):  # a design point may lie where the model ends
            views.append(_view(problem, name, point))
    names = dict.fromkeys(name for view in views for name in view.fields.nodal if _kind(name))
    shown = {name: _view_that_shows(name, views) for name in names}
    chosen = [(name, view) for name, view in shown.items() if view]
    drawn = [_picture(name, view) for name, view in chosen[:_MOST_PICTURES]]
    return {
        "mesh": model.describe(),
        "warnings": list(_warnings(problem, views)),
        "pictures": {caption: base64.b64encode(png).decode() for caption, png in drawn},
        "blank": [_title(name, _STRESSES[_kind(name)]) for name in names if not shown[name]],
    }


def _view(problem: Problem, limit_state: str | None, point: np.ndarray) -> _View:
    model: Any = problem.model
    inputs = problem.model_inputs(point[None])
    fields = model.fields(inputs[0])
    responses = dict(zip(model.responses, problem.model_responses(inputs)[0], strict=True))
    return _View(limit_state, fields, responses, model.warnings(inputs[0]))


def _kind(field: str) -> str:
    """Each load case's stresses and first buckling mode are drawn. Empty for other fields."""
    kinds = (*_STRESSES, "mode_1")
    return next((kind for kind in kinds if f"{field}_".startswith(f"{kind}_")), "")


def _view_that_shows(field: str, views: Sequence[_View]) -> _View | None:
    """The means, or else the design point that loads this field's case the most."""
    largest = max(views, key=lambda view: view.size(field))
    if views[0].size(field) > _NOTHING * largest.size(field):
        return views[0]
    return largest if largest.size(field) else None


def _title(field: str, label: str) -> str:
    case = field.removeprefix(_kind(field))
    return f"{label}, load case {case[1:]}" if case else label


def _picture(field: str, view: _View) -> tuple[str, bytes]:
    from rbdo.report.structure import draw_field

    fields, values, deformation = view.fields, view.fields.nodal[field], None
    if not (label := _STRESSES.get(_kind(field))):
        label, deformation = f"First buckling mode, factor {fields.factors[field]:.4g}", values
        values = np.linalg.norm(values, axis=1) / np.linalg.norm(values, axis=1).max()
    png = draw_field(fields.mesh, values, label, deformation, fields.beams)
    return f"{_title(field, label)}, at {view.place}", png


def _warnings(problem: Problem, views: Sequence[_View]) -> Iterator[str]:
    """The model's, once for each response: at a design point that rests on it, or at the means."""
    said: set[str] = set()
    for view in (*views[1:], views[0]):
        state = problem.limit_states.get(view.limit_state or "")
        names = set(problem.responses_for([state]) if state else view.responses)
        for warning in view.warnings:
            subject = next((name for name in view.responses if f"'{name}'" in warning), warning)
            # That a structure stands at the means is no news if it buckles further out.
            beside_the_point = np.isinf(view.responses.get(subject, 0)) and any(
                np.isfinite(other.responses[subject]) for other in views
            )
            if subject not in said and (subject in names or not state) and not beside_the_point:
                said.add(subject)
                yield f"At {view.place}, {warning}"


def response_changes(
    names: Sequence[str], values: np.ndarray, refined: np.ndarray
) -> dict[str, dict[str, float | None]]:
    """A response that is zero or infinite on this mesh has no change that could be measured."""
    return {
        name: {"value": value, "refined": finer}
        | {"change": finer / value - 1 if value and np.isfinite([value, finer]).all() else None}
        for name, value, finer in zip(names, values.tolist(), refined.tolist(), strict=True)
    }
