"""The solution at the nodes, for pictures and .vtu files."""

from dataclasses import dataclass, replace

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.analysis.probes import at_nodes
from fe_models.analysis.quantities import Measured
from fe_models.analysis.solution import Statics
from fe_models.definition import Response
from fe_models.formulas import Values
from fe_models.materials.material import STRENGTHS
from fe_models.materials.sections import Solid
from fe_models.meshing.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Fields:
    """`nodal` holds `displacement` (n, 3), `von_mises` (n,), `tsai_wu` (n,) where a section has
    strengths, and `mode_1`, `mode_2`, ... (n, 3), scaled to 1. A stress is the worst through the
    thickness, and NaN where there is none. With named load cases, each name ends in _CASE.
    """

    mesh: Mesh  # with its nodes at this point's shape
    nodal: dict[str, np.ndarray]
    factors: dict[str, float]  # of each mode in `nodal`
    beams: tuple[str, ...]  # the groups that are beams


def nodal_fields(analysis: Analysis, values: Values) -> Fields:
    layout, solution = analysis.layout, analysis.solution(values)
    nodal, factors = {}, {}
    for case, statics in solution.cases.items():
        suffix = f"_{case}" if case else ""
        nodal[f"displacement{suffix}"] = _translations(analysis, statics.U)
        for name, quantity in (("von_mises", "stress"), ("tsai_wu", "tsai_wu")):
            worst = _worst(analysis, Response("", quantity, case, "von_mises"), statics, values)
            if not np.isnan(worst).all():
                nodal[name + suffix] = worst
        if analysis.definition.mode_count(case):
            modes = analysis.modes(values, case)
            for i in np.flatnonzero(np.isfinite(modes.factors)):
                phi = analysis.pattern.expand(modes.vectors[:, i])
                mode, name = _translations(analysis, phi), f"mode_{i + 1}{suffix}"
                nodal[name] = mode / (mode.flat[np.abs(mode).argmax()] or 1.0)
                factors[name] = float(modes.factors[i])
    beams = [r.ids["line3"] for r in layout.regions.values() if r.dimension == 1]
    groups = [
        name
        for name, group in layout.mesh.groups.items()
        if beams and group.dimension == 1 and np.isin(group.ids["line3"], np.hstack(beams)).all()
    ]
    mesh = replace(layout.mesh, points=solution.stiffness.placed.shape.points)
    return Fields(mesh, nodal, factors, tuple(groups))


def _translations(analysis: Analysis, U: np.ndarray) -> np.ndarray:
    moved = U.reshape(analysis.layout.node_count, -1)[:, :3]
    return np.pad(moved, [(0, 0), (0, 3 - moved.shape[1])])


def _worst(analysis: Analysis, response: Response, statics: Statics, values: Values) -> np.ndarray:
    """A beam's stress shows only where it has no wall, whose field it would streak."""
    layout, shape = analysis.layout, analysis.placed(values).shape
    on_walls, on_beams = np.full((2, layout.node_count), np.nan)
    for name, section in analysis.definition.sections.items():
        has_strengths = all(s in m.constants for m in section.materials for s in STRENGTHS)
        if response.quantity == "tsai_wu" and (isinstance(section, Solid) or not has_strengths):
            continue
        if getattr(section, "shape", None) == "general":
            continue
        probe = at_nodes(
            layout, name, {p: np.ones(len(p.ids), bool) for p in layout.parts_of(name)}
        )
        reader = probe.on(shape, response)
        measured = Measured(response, reader.sites, reader.read(statics.U, statics.strains), values)
        assert probe.nodes is not None
        target = on_beams if section.element == "beam" else on_walls
        np.fmax.at(target, probe.nodes, measured.value[0].max(axis=0))
    return np.asarray(np.where(np.isnan(on_walls), on_beams, on_walls))
