"""The schema of a finite-element `model:`. docs/structures.md explains every key."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, WrapValidator, model_validator

from rbdo.errors import InputError, Key, suggest
from rbdo.study.expressions import Expression
from rbdo.study.fields import Formula, Name, Positive, Section, walk_expressions
from rbdo.study.structure_parts import STRENGTHS, Load, Material, Property, Response

COORDINATES = frozenset("xyz")
# The keys whose expressions may vary from place to place.
_SPATIAL = {"line_load", "traction", "pressure", "acceleration", "weight", "axis", "normal", "up"}

Freedom = Literal["ux", "uy", "uz", "rx", "ry", "rz"]
Freedoms = Annotated[
    list[Freedom], Field(min_length=1), BeforeValidator(lambda v: [v] if isinstance(v, str) else v)
]
LoadList = Annotated[list[Load], Field(min_length=1)]


def _list_or_cases(given: Any, _either: Any) -> Any:
    """Validates against one form only, so that an error names the user's own keys."""
    if isinstance(given, dict) and "group" in given:
        raise ValueError("`loads` is a list. Start each load with '- '.")
    form: Any = dict[str, LoadList] if isinstance(given, dict) and given else LoadList
    return TypeAdapter(form).validate_python(given)


class Structure(Section):
    """A structure, its supports and loads, and the numbers to report from its analysis."""

    analysis: Literal["plane_stress", "shell", "solid"]
    geometry: str | None = None
    mesh: str | None = None
    parameters: dict[str, Formula] = Field(default_factory=dict)
    mesh_size: Positive | None = None
    materials: dict[str, Material] = Field(min_length=1)
    sections: dict[str, Property] = Field(min_length=1)
    supports: dict[str, Freedoms] = Field(min_length=1)
    loads: Annotated[LoadList | dict[str, LoadList], WrapValidator(_list_or_cases)]
    responses: dict[Name, Response] = Field(min_length=1)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The study's names that the model reads."""
        names: set[str] = set()
        for key, expression in walk_expressions(self):
            names |= expression.names - COORDINATES if is_spatial(key) else expression.names
        return tuple(sorted(names))

    def coordinates_read(self) -> Iterator[tuple[Key, str]]:
        """Each place that reads x, y or z as a coordinate, which no study name may then hide."""
        for key, expression in walk_expressions(self):
            if is_spatial(key):
                yield from ((("model", *key), n) for n in sorted(expression.names & COORDINATES))

    def load_cases(self) -> dict[str, list[tuple[Key, Load]]]:
        """The loads with their keys below `model`. A plain list is the one case ''."""
        if isinstance(self.loads, list):
            return {"": [(("loads", i), load) for i, load in enumerate(self.loads)]}
        return {
            case: [(("loads", case, i), load) for i, load in enumerate(loads)]
            for case, loads in self.loads.items()
        }

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        for check in (_source, _sections, _supports, _loads, _responses):
            for key, cause in check(self):
                raise InputError(cause, key=("model", *key))
        return self


def is_spatial(key: Key) -> bool:
    """Whether x, y and z are coordinates in the expression at `key` below `model`."""
    return key[0] in ("loads", "responses", "sections") and not _SPATIAL.isdisjoint(key[2:])


Faults = Iterator[tuple[Key, str]]


def _source(structure: Structure) -> Faults:
    if (structure.geometry is None) == (structure.mesh is None):
        yield (), "give either `geometry` (a .geo or .py file) or `mesh` (a finished mesh)."
    for key in ("parameters", "mesh_size"):
        if structure.mesh is not None and getattr(structure, key):
            yield (key,), f"a finished mesh cannot follow `{key}`. Remove it, or give a `geometry`."


def _sections(structure: Structure) -> Faults:
    for name, section in structure.sections.items():
        key = ("sections", name)
        for below, material in section.materials():
            if material not in structure.materials:
                advice = suggest(material, structure.materials)
                yield (*key, *below), f"unknown material '{material}'. {advice}"
            elif structure.materials[material].E is None:
                if section.beam or structure.analysis == "solid":
                    yield (*key, *below), "beams and solids need an isotropic material (E, nu)."
                if section.axis is None:
                    yield key, f"'{material}' has fibres. Give their 0° direction: axis: [1, 0, 0]."
        if structure.analysis == "solid":
            for extra in ("thickness", "plies", "beam", "axis", "normal"):
                if getattr(section, extra) is not None:
                    yield (*key, extra), f"a solid takes a material only. Remove `{extra}`."
        elif not (section.thickness or section.plies or section.beam):
            yield key, "give a `thickness`, `plies` or a `beam`."
        for extra in ("beam", "normal"):
            if structure.analysis == "plane_stress" and getattr(section, extra) is not None:
                yield (*key, extra), f"`{extra}` needs `analysis: shell`."


def _freedoms(structure: Structure) -> tuple[str, ...]:
    count = {"plane_stress": 2, "solid": 3, "shell": 6}[structure.analysis]
    return ("ux", "uy", "uz", "rx", "ry", "rz")[:count]


def _supports(structure: Structure) -> Faults:
    known = _freedoms(structure)
    for group, freedoms in structure.supports.items():
        for freedom in freedoms:
            if freedom not in known:
                cause = f"a {structure.analysis} model has no {freedom}, only {', '.join(known)}."
                yield ("supports", group), cause


def _loads(structure: Structure) -> Faults:
    for loads in structure.load_cases().values():
        for key, load in loads:
            if load.moment and structure.analysis != "shell":
                yield (*key, "moment"), "only shells and beams take moments. Apply a force couple."
            for kind, vector in load.vectors().items():
                if structure.analysis == "plane_stress":
                    if len(vector) == 3 and vector[2] != Expression("0"):
                        yield (*key, kind), "plane stress has no z load. Use `analysis: shell`."
                elif len(vector) != 3:
                    yield (*key, kind), "give three components: [x, y, z]."


def _responses(structure: Structure) -> Faults:
    cases = structure.load_cases()
    for name, response in structure.responses.items():
        key = ("responses", name)
        if response.case is not None and (response.case not in cases or not response.case):
            advice = suggest(response.case, filter(None, cases))
            yield (*key, "case"), f"unknown load case '{response.case}'. {advice}"
        if response.case is None and len(cases) > 1 and response.quantity not in ("mass", "volume"):
            yield key, f"name its load `case`: one of {', '.join(cases)}."
        if response.quantity == "buckling_factor" and structure.analysis == "plane_stress":
            yield key, "a plate buckles out of its plane. Use `analysis: shell`."
        yield from _component(structure, response, (*key, "component"))
        if response.quantity.startswith("tsai") and structure.analysis == "solid":
            yield key, "the Tsai-Wu criterion is for plies. In a solid, use `quantity: stress`."
        if response.quantity.startswith("tsai") and not response.gauges:
            yield from _strengths(structure, response, key)
        for extra in ("ply", "face"):
            if getattr(response, extra) and structure.analysis == "solid":
                yield (*key, extra), f"a solid has no {extra}. Choose a `group` instead."


def _component(structure: Structure, response: Response, key: Key) -> Faults:
    known = {
        "plane_stress": ("xx", "yy", "xy", "s11", "s22", "s12"),
        "shell": ("xx", "yy", "zz", "xy", "yz", "xz", "s11", "s22", "s12"),
        "solid": ("xx", "yy", "zz", "xy", "yz", "xz"),
    }[structure.analysis] + ("von_mises",)
    if response.quantity == "displacement":
        known = (*_freedoms(structure), "magnitude")
    if response.component is not None and response.component not in known:
        yield key, f"here the component is one of {', '.join(known)}."
    if response.gauges and structure.analysis == "shell" and response.component in known[:6]:
        yield key, "a shell's gauges average in its own axes. Use s11, s22, s12 or von_mises."


def _strengths(structure: Structure, response: Response, key: Key) -> Faults:
    """What can be seen without the mesh: groups that are themselves sections."""
    for group in response.group or structure.sections:
        if group in structure.sections and response.ply is None:
            for _, name in structure.sections[group].materials():
                lacking = [s for s in STRENGTHS if getattr(structure.materials[name], s) is None]
                if lacking:
                    yield key, (
                        f"material '{name}' of section '{group}' lacks the strengths "
                        f"{', '.join(lacking)}. Give them, or keep the response to another `group`."
                    )  # fmt: skip
