"""A shell study as a CalculiX deck: the same nodes, laminates, supports and nodal forces."""

from collections.abc import Iterator

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.formulas import Values, direction, number
from fe_models.materials.material import Material
from fe_models.materials.sections import SHEAR_FACTOR, Wall
from fe_models.meshing.cells import FLIPPED, jacobians


def deck(analysis: Analysis, values: Values, modes: int, load_factor: float) -> str:
    """A static step that prints displacements and stresses, then a buckling step if `modes`."""
    layout, points = analysis.layout, analysis.points(values)
    nodes = np.unique(layout.mesh.cells["quad9"][:, :8])
    (case,) = analysis.solution(values).cases.values()
    forces = load_factor * case.forces.reshape(-1, 6)
    if np.delete(forces, nodes, axis=0).any():
        raise ValueError("an eight-node shell has no centre node: load edges and points only")
    lines = ["*NODE, NSET=NALL", *(_row(n + 1, *points[n]) for n in nodes)]
    materials = {m for s in analysis.definition.sections.values() for m in s.materials}
    for material in sorted(materials, key=lambda m: m.name):
        lines += _material(material, values)
    lines += _walls(analysis, points, values)
    lines += ["*BOUNDARY", *(_row(n + 1, c + 1, c + 1) for n, c in np.argwhere(layout.held))]
    loads = ["*CLOAD", *(_row(n + 1, c + 1, forces[n, c]) for n, c in np.argwhere(forces))]
    output = ["*NODE PRINT, NSET=NALL", "U", "*EL PRINT, ELSET=EALL", "S"]
    lines += ["*STEP", "*STATIC", *loads, *output, "*END STEP"]
    if modes:
        silent = ["*NODE PRINT, NSET=NALL, FREQUENCY=0", "U", "*EL PRINT, ELSET=EALL, FREQUENCY=0"]
        lines += ["*STEP", "*BUCKLE", str(modes), *loads, *silent, "S", "*END STEP"]
    return "\n".join([*lines, ""])


def _material(material: Material, values: Values) -> list[str]:
    """CalculiX expands a shell into solids. With these constants they act as a Mindlin shell."""
    names = ("E", "E", "nu") if "E" in material.constants else ("E1", "E2", "nu12")
    E1, E2, nu = (material(name, values)[0] for name in names)
    G13, G23 = (SHEAR_FACTOR * G[0] for G in material.transverse_shear_moduli(values))
    return [
        f"*MATERIAL, NAME={material.name}",
        "*ELASTIC, TYPE=ENGINEERING CONSTANTS",
        _row(E1, E2, E2, nu, 0, 0, material.shear_modulus(values)[0], G13),
        _row(G23),
    ]


def _walls(analysis: Analysis, points: np.ndarray, values: Values) -> Iterator[str]:
    """One element set for each section and each direction of its axes."""
    sets: dict[tuple[str, tuple[float, ...]], list[str]] = {}
    for part in analysis.layout.parts:
        wall = analysis.definition.sections[part.section]
        if not isinstance(wall, Wall) or part.kind != "quad9":
            raise ValueError("only walls of quadrilaterals are exported")
        cells = np.where(part.side[:, None] > 0, part.cells, part.cells[:, FLIPPED["quad9"]])
        normals = jacobians("quad9", points[cells])[:, 8]
        first = points[cells[:, 1]] - points[cells[:, 0]]
        if wall.axis:
            first = direction(wall.axis, values, points[cells[:, 8]])
        second = np.cross(normals, first)
        axes = np.stack([np.cross(second, normals), second], axis=1)
        axes /= np.linalg.norm(axes, axis=2, keepdims=True)
        for element, cell, pair in zip(part.ids, cells, axes.round(6) + 0.0, strict=True):
            key = (part.section, tuple(pair.ravel()))
            sets.setdefault(key, []).append(_row(element + 1, *cell[:8] + 1))
    for index, ((section, pair), elements) in enumerate(sets.items()):
        yield from (f"*ELEMENT, TYPE=S8R, ELSET=E{index}", *elements)
        wall = analysis.definition.sections[section]
        assert isinstance(wall, Wall)
        yield from _section(f"E{index}", wall, np.reshape(pair, (2, 3)), values)
    yield from ("*ELSET, ELSET=EALL", *(f"E{index}" for index in range(len(sets))))


def _section(name: str, wall: Wall, axes: np.ndarray, values: Values) -> Iterator[str]:
    for index, ply in enumerate(wall.plies):
        angle = np.radians(number(ply.angle, values)[0])
        turned = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) @ axes
        yield from (f"*ORIENTATION, NAME={name}P{index}", _row(*turned.ravel()))
    thicknesses = [_row(number(ply.thickness, values)[0]) for ply in wall.plies]
    if len(wall.plies) == 1:
        material = wall.plies[0].material.name
        yield f"*SHELL SECTION, ELSET={name}, MATERIAL={material}, ORIENTATION={name}P0"
        yield thicknesses[0]
    else:
        yield f"*SHELL SECTION, ELSET={name}, COMPOSITE"
        for index, ply in enumerate(wall.plies):
            yield f"{thicknesses[index]},, {ply.material.name}, {name}P{index}"


def _row(*numbers: float) -> str:
    return ",".join(f"{value:.11g}" for value in numbers)
