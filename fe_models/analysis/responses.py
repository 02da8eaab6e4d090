"""Responses from readings, and the checks that a response makes sense on its sections."""

from collections.abc import Sequence

import numpy as np

from fe_models.analysis.loads import require_density
from fe_models.analysis.quantities import PLY_COMPONENTS, Measured, Sites, layer_choice
from fe_models.analysis.reductions import flatten, reduce
from fe_models.definition import Response
from fe_models.errors import ModelError
from fe_models.formulas import Values
from fe_models.materials.material import STRENGTHS
from fe_models.materials.sections import Beam, Section, Wall


def total(response: Response, sites: Sequence[Sites], values: Values) -> np.ndarray:
    """A mass or a volume, (n,)."""
    per_measure = (getattr(s.section, response.quantity)(values) * s.measure.sum() for s in sites)
    return np.asarray(sum(per_measure))


def of_readings(
    response: Response, sites: Sequence[Sites], readings: Sequence[np.ndarray], values: Values
) -> np.ndarray:
    """Any response of the static solution, (n,)."""
    measured = [Measured(response, s, r, values) for s, r in zip(sites, readings, strict=True)]
    return reduce(response, *flatten(measured), values)


def check_sections(response: Response, sections: dict[str, Section], start: Values) -> None:
    """`sections` are those that the response's sites lie in."""
    mixed = len({isinstance(section, Beam) for section in sections.values()}) > 1
    if mixed and not (response.is_total or response.is_extreme):
        cause = f"a {response.reduce} cannot mix the lengths of beams with the areas of walls."
        raise ModelError(f"{cause} Keep it to a `group` of one kind.", response.key)
    for name, section in sections.items():
        if response.quantity == "mass":
            require_density(section, f"the mass of '{name}'", response.key)
        elif not response.is_total:
            _check_layers(response, name, section, start)


def _check_layers(response: Response, name: str, section: Section, start: Values) -> None:
    cure = "or keep the response to another `group`."
    count = len(section.plies) if isinstance(section, Wall) else 0
    if response.ply and max(response.ply) > count:
        cause = f"section '{name}' has {count} plies, so it has no ply {max(response.ply)}."
        raise ModelError(f"{cause} Choose another, {cure}", (*response.key, "ply"))
    if isinstance(section, Beam) and response.face in ("top", "bottom"):
        cause = f"the beam '{name}' has no {response.face} face. Use `face: middle`, {cure}"
        raise ModelError(cause, (*response.key, "face"))
    layers = section.layers(start, layer_choice(response))
    if not layers:
        cause = f"the outline of the beam '{name}' is unknown, so its bending stress is too."
        raise ModelError(f"{cause} Use `face: middle`, {cure}", response.key)
    is_tsai = response.quantity.startswith("tsai")
    for material in (layer.material for layer in layers if is_tsai):
        if lacking := [s for s in STRENGTHS if s not in material.constants]:
            cause = f"material '{material.name}' of section '{name}' lacks the strengths"
            raise ModelError(f"{cause} {', '.join(lacking)}. Give them, {cure}", response.key)
    directed = is_tsai or response.gauges or response.component in PLY_COMPONENTS
    if directed and isinstance(section, Wall) and section.element == "shell" and not section.axis:
        cause = f"this response needs the directions 1 and 2 in section '{name}'."
        raise ModelError(f"{cause} Give that section an `axis`, such as [1, 0, 0].", response.key)
