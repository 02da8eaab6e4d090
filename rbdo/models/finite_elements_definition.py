"""A study's `model:` in the terms of fe_models. This module loads no solver."""

from collections.abc import Iterator, Mapping

import numpy as np

from fe_models.definition import Definition, Groups, Load, Response
from fe_models.errors import Key
from fe_models.materials.material import Material
from fe_models.materials.sections import Beam, Ply, Section, Solid, Wall
from fe_models.meshing.recipe import MeshRecipe
from rbdo.errors import InputError
from rbdo.models.finite_elements_loads import degree_in_position
from rbdo.study import structure_parts as parts
from rbdo.study.expressions import Expression
from rbdo.study.structure import Structure

_ZERO = Expression("0")
_DEFAULT_COMPONENT = {"displacement": "magnitude", "stress": "von_mises"}
_DEFAULT_REDUCTION = {"tsai_wu": "max", "tsai_number": "min"}


def mesh_recipe(structure: Structure, start: Mapping[str, float]) -> MeshRecipe:
    """What the first mesh is made from. `start` must hold the names that `parameters` reads."""
    parameters = {name: float(formula(start)) for name, formula in structure.parameters.items()}
    for name, value in parameters.items():
        if not np.isfinite(value):
            cause = f"it must be a finite number at the start, found {value}."
            raise InputError(cause, ("model", "parameters", name))
    source = structure.geometry or structure.mesh or ""
    return MeshRecipe(source, structure.analysis, parameters, structure.mesh_size)


def definition_of(structure: Structure) -> Definition:
    materials = {
        name: Material(name, {constant: f for constant, f in given if f is not None})
        for name, given in structure.materials.items()
    }
    cases = tuple(structure.load_cases())
    return Definition(
        analysis=structure.analysis,
        inputs=structure.inputs,
        parameters=structure.parameters,
        sections={name: _section(structure, name, materials) for name in structure.sections},
        supports=structure.supports,
        cases=cases,
        loads=list(_loads(structure)),
        responses={name: _response(name, r, cases[0]) for name, r in structure.responses.items()},
    )


def _section(structure: Structure, name: str, materials: Mapping[str, Material]) -> Section:
    given, key = structure.sections[name], ("sections", name)
    if structure.analysis == "solid":
        return Solid(materials[given.material or ""])
    if given.beam and given.up:
        sizes = {size: f for size, f in given.beam if isinstance(f, Expression)}
        material = materials[given.material or ""]
        return Beam(material, given.beam.shape, sizes, given.up, given.offset, key)
    if given.thickness:
        plies = [Ply(materials[given.material or ""], given.thickness, _ZERO, (*key, "thickness"))]
    else:
        plies = [
            Ply(materials[material], thickness, angle, (*key, "plies", index))
            for index, (material, thickness, angle) in enumerate(given.plies or ())
        ]
    stack = plies + plies[::-1] if given.symmetric else plies
    return Wall(structure.analysis, stack, given.axis, given.normal)


def _loads(structure: Structure) -> Iterator[Load]:
    for case, loads in structure.load_cases().items():
        for key, load in loads:
            if load.pressure:
                yield _load(case, load.group, None, load.pressure, (*key, "pressure"))
            for kind, vector in load.vectors().items():
                # A load that is all zeros keeps one component, so that its group is checked.
                for axis in [i for i, size in enumerate(vector) if size != _ZERO] or [0]:
                    freedom = axis + 3 * (kind == "moment")
                    yield _load(case, load.group, freedom, vector[axis], (*key, kind))


def _load(case: str, groups: Groups, freedom: int | None, size: Expression, key: Key) -> Load:
    if (degree := degree_in_position(size)) is None:
        raise InputError(
            f"'{size.text[:200]}' can jump with x, y or z, and an element that a jump crosses "
            "would get a wrong force. Give the loaded patch a group of its own in the geometry; "
            "`parameters` can move it. Write a load that only has a kink with min or max, as in "
            "max(0, h - z).",
            ("model", *key),
        )
    return Load(case, groups, str(key[-1]), freedom, size, key, degree)


def _response(name: str, given: parts.Response, first_case: str) -> Response:
    usual = "mean" if given.weight else _DEFAULT_REDUCTION.get(given.quantity, "max_abs")
    return Response(
        name=name,
        quantity=given.quantity,
        case=given.case or first_case,
        component=given.component or _DEFAULT_COMPONENT.get(given.quantity),
        group=given.group,
        gauges=given.gauges,
        ply=given.ply,
        face=given.face,
        reduce=given.reduce or usual,
        sharpness=given.sharpness,
        weight=given.weight,
        mode=given.mode or 1,
    )
