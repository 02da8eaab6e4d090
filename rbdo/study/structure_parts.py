"""The schemas of one material, section, load and response of a finite-element model."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, WrapValidator, model_validator

from rbdo.errors import Key
from rbdo.study.fields import Count, Formula, Section, error_at

STRENGTHS = ("Xt", "Xc", "Yt", "Yc", "S")


def _listed(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _group_names(given: Any) -> Any:
    """Property ids of imported meshes are group names too."""
    return [str(name) if type(name) is int else name for name in _listed(given)]


def _ply(given: Any) -> Any:
    if not isinstance(given, list | tuple) or len(given) != 3:
        raise ValueError(
            "a ply is [material, thickness, angle]. Put an expression with commas in quotes."
        )
    return given


def _up(given: Any, either: Any) -> Any:
    if isinstance(given, str) and given.strip().lower() in ("normal", "-normal"):
        return given.strip().lower()
    if isinstance(given, list) and len(given) == 3:
        return either(given)
    raise ValueError("expected normal, -normal or a direction such as [0, 0, 1].")


Groups = Annotated[list[str], Field(min_length=1), BeforeValidator(_group_names)]
Vector = Annotated[list[Formula], Field(min_length=2, max_length=3)]
Direction = Annotated[list[Formula], Field(min_length=3, max_length=3)]
Ply = Annotated[tuple[str, Formula, Formula], BeforeValidator(_ply)]
Up = Annotated[Literal["normal", "-normal"] | Direction, WrapValidator(_up)]
Component = Literal[
    "magnitude", "ux", "uy", "uz", "rx", "ry", "rz",
    "von_mises", "xx", "yy", "zz", "xy", "yz", "xz", "s11", "s22", "s12",
]  # fmt: skip


def _given(section: Section) -> list[str]:
    return [key for key, value in section if value is not None and value is not False]


def _expect(section: Section, what: str, needs: Collection[str], may: Collection[str]) -> None:
    """Refuses a missing key, and a key that would have no effect."""
    given = _given(section)
    if extra := [key for key in given if key not in needs and key not in may]:
        raise error_at(extra[0], f"`{extra[0]}` does not apply to {what}. Remove it.")
    if missing := [key for key in needs if key not in given]:
        raise error_at((), f"{what} needs {', '.join(f'`{key}`' for key in missing)}.")


class Material(Section):
    """Isotropic (E, nu) or a ply with fibres along its axis 1 (E1, E2, G12, nu12)."""

    E: Formula | None = None
    nu: Formula | None = None
    E1: Formula | None = None
    E2: Formula | None = None
    G12: Formula | None = None
    nu12: Formula | None = None
    G13: Formula | None = None
    G23: Formula | None = None
    density: Formula | None = None
    Xt: Formula | None = None
    Xc: Formula | None = None
    Yt: Formula | None = None
    Yc: Formula | None = None
    S: Formula | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        common = ("density", *STRENGTHS)
        if self.E1 is None and self.E2 is None:
            _expect(self, "an isotropic material", ("E", "nu"), common)
        else:
            _expect(self, "a ply material", ("E1", "E2", "G12", "nu12"), ("G13", "G23", *common))
        return self


class Profile(Section):
    """A beam's cross-section. Thin walls are measured along their mid-lines."""

    shape: Literal["rectangle", "c", "omega", "general"]
    height: Formula | None = None
    width: Formula | None = None
    foot: Formula | None = None
    thickness: Formula | None = None
    area: Formula | None = None
    Iy: Formula | None = None
    Iz: Formula | None = None
    J: Formula | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        sizes = {
            "rectangle": ("height", "width"),
            "c": ("height", "width", "thickness"),
            "omega": ("height", "width", "foot", "thickness"),
            "general": ("area", "Iy", "Iz", "J"),
        }
        _expect(self, f"the shape {self.shape}", sizes[self.shape], ("shape",))
        return self


class Property(Section):
    """What a group is made of: a wall of one material, a laminate, a beam or a solid."""

    material: str | None = None
    thickness: Formula | None = None
    plies: Annotated[list[Ply], Field(min_length=1)] | None = None
    symmetric: bool = False
    axis: Direction | None = None
    normal: Direction | None = None
    beam: Profile | None = None
    up: Up | None = None
    offset: Formula | None = None

    def materials(self) -> Iterator[tuple[Key, str]]:
        """The materials named, with their keys."""
        if self.material is not None:
            yield ("material",), self.material
        for index, ply in enumerate(self.plies or ()):
            yield ("plies", index), ply[0]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.plies:
            _expect(self, "a laminate", ("plies", "axis"), ("symmetric", "normal"))
        elif self.beam:
            _expect(self, "a beam", ("material", "beam", "up"), ("offset",))
        else:
            _expect(self, "a plain section", ("material",), ("thickness", "axis", "normal"))
        return self


class Load(Section):
    """Loads on a group, in global axes."""

    group: Groups
    force: Vector | None = None
    moment: Vector | None = None
    line_load: Vector | None = None
    traction: Vector | None = None
    acceleration: Vector | None = None
    pressure: Formula | None = None

    def vectors(self) -> dict[str, list[Formula]]:
        return {key: getattr(self, key) for key in _given(self) if key not in ("group", "pressure")}

    @model_validator(mode="after")
    def _has_a_load(self) -> Self:
        if _given(self) == ["group"]:
            raise ValueError("give a force, moment, line_load, traction, pressure or acceleration.")
        return self


class Response(Section):
    """A quantity, where to take it, and how to reduce it to one number."""

    quantity: Literal[
        "volume", "mass", "displacement", "stress", "tsai_wu", "tsai_number", "buckling_factor"
    ]
    component: Component | None = None
    group: Groups | None = None
    gauges: Groups | None = None
    ply: Annotated[list[Count], Field(min_length=1), BeforeValidator(_listed)] | None = None
    face: Literal["top", "bottom", "middle"] | None = None
    reduce: Literal["max_abs", "max", "min", "mean", "ks", "p_norm"] | None = None
    sharpness: Formula | None = None
    weight: Formula | None = None
    case: str | None = None
    mode: Annotated[Count, Field(le=50)] | None = None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        field = ["group", "reduce", "sharpness", "weight", "case"]
        layered = [*field, "gauges", "ply", "face"]
        keys = {
            "displacement": [*field, "component"],
            "stress": [*layered, "component"],
            "tsai_wu": layered,
            "tsai_number": layered,
            "buckling_factor": ["case", "mode"],
        }
        _expect(self, self.quantity, ("quantity",), keys.get(self.quantity, ["group"]))
        if (self.reduce in ("ks", "p_norm")) != (self.sharpness is not None):
            raise error_at((), "`sharpness` goes with `reduce: ks` or `p_norm`, which need it.")
        return self
