"""Warnings for a raw stress peak at a place where elasticity has no finite stress."""

from collections.abc import Iterator

import numpy as np

from fe_models.analysis.analysis import Analysis
from fe_models.analysis.layout import Layout
from fe_models.analysis.quantities import Measured
from fe_models.analysis.reductions import flatten, severity
from fe_models.analysis.regions import select
from fe_models.elements.kinematics import dot, unit
from fe_models.formulas import Values
from fe_models.meshing.cells import EDGES, TETRA_FACES, jacobians, label_cells

_KINK = np.cos(np.radians(35))  # a faceted hole turns by less at each node


def singular_peaks(analysis: Analysis, values: Values) -> Iterator[str]:
    layout, placed = analysis.layout, analysis.placed(values)
    peaks = {
        name: node
        for name, response in analysis.definition.responses.items()
        if response.is_extreme and not response.gauges and name in analysis.probes
        if not response.is_total and response.quantity != "displacement"
        if (node := _peak(analysis, name, values)) is not None
    }
    causes = _singular_nodes(layout, placed.shape.points) if peaks else {}
    for name, node in peaks.items():
        touching = (part.cells[(part.cells == node).any(axis=1)].ravel() for part in layout.parts)
        if near := [n for n in (node, *np.concatenate(list(touching))) if n in causes]:
            where = ", ".join(f"{x + 0.0:.6g}" for x in placed.shape.points[near[0]].round(9))
            yield (
                f"'{name}' is the raw peak at {causes[near[0]]}, ({where}). The stress there is "
                "singular, so this value does not converge as the mesh is refined. Use a mean "
                "with a `weight`, `gauges`, or a fillet."
            )


def _peak(analysis: Analysis, name: str, values: Values) -> int | None:
    response = analysis.definition.responses[name]
    statics = analysis.solution(values).cases[response.case]
    readers = analysis.placed(values).readers[name]
    measured = [
        Measured(response, r.sites, r.read(statics.U, statics.strains), values) for r in readers
    ]
    nodes = [
        np.resize(probe.nodes, m.value.size)
        for probe, m in zip(analysis.probes[name], measured, strict=True)
        if probe.nodes is not None
    ]
    rank = severity(response, *flatten(measured))[0]
    # A peak that the whole field shares, as in uniform tension, is no concentration.
    everywhere = len(rank) > 50 and np.isclose(np.median(rank), rank.max(), rtol=1e-3, atol=0)
    return None if everywhere else int(np.concatenate(nodes)[rank.argmax()])


def _singular_nodes(layout: Layout, points: np.ndarray) -> dict[int, str]:
    sides, normals = _border(layout, points)
    causes = dict.fromkeys(_re_entrant(points, sides, normals), "a re-entrant corner")
    for name, region in layout.supports.items():
        held = np.isin(sides, region.nodes)
        translations = {f for f in layout.definition.supports[name] if f.startswith("u")}
        if region.dimension < layout.mesh.dimension - 1:
            causes |= dict.fromkeys(region.nodes.tolist(), f"the concentrated support '{name}'")
        elif len(translations) == min(layout.per_node, 3):
            ends = sides[held & ~held.all(axis=1, keepdims=True)]
            causes |= dict.fromkeys(ends.tolist(), f"a corner of the clamped support '{name}'")
    for load in layout.definition.loads:
        region = select(layout.mesh, load.groups, load.key)
        if region.dimension < layout.mesh.dimension - 1:
            causes |= dict.fromkeys(
                region.nodes.tolist(), f"the concentrated load on '{region.name}'"
            )
    # A beam's stress is finite under a point load or support.
    body = {n for part in layout.parts if part.kind != "line3" for n in part.cells.ravel().tolist()}
    return {node: cause for node, cause in causes.items() if node in body}


def _border(layout: Layout, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges or faces that only one cell has, and the outward normal at each of their nodes."""
    all_sides, all_normals = [], []
    for kind, block in layout.mesh.cells_of_dimension(layout.mesh.dimension).items():
        local = TETRA_FACES if kind == "tetra10" else EDGES[kind]
        sides = block[:, local].reshape(-1, len(local[0]))
        if kind == "tetra10":
            normals = jacobians("triangle6", points[sides])
        else:
            of_surface = jacobians(kind, points[block])[:, local].reshape(-1, 3, 3)
            normals = np.cross(jacobians("line3", points[sides]), of_surface)
        all_sides.append(sides)
        all_normals.append(normals)
    sides, normals = np.concatenate(all_sides), np.concatenate(all_normals)
    label = label_cells(sides)
    alone = np.bincount(label)[label] == 1
    with np.errstate(invalid="ignore"):
        return sides[alone], unit(normals[alone])


def _re_entrant(points: np.ndarray, sides: np.ndarray, normals: np.ndarray) -> list[int]:
    """Nodes where two sides of the border meet at a kink and face each other."""
    order = np.argsort(sides.ravel(), kind="stable")
    node, normal = sides.ravel()[order], normals.reshape(-1, 3)[order]
    centre = points[sides].mean(axis=1)[order // sides.shape[1]]
    found = []
    for gap in range(1, np.bincount(node).max(initial=0)):
        a, b = slice(None, -gap), slice(gap, None)
        facing = dot(centre[b] - centre[a], normal[b] - normal[a]) < 0
        found += node[a][
            (node[a] == node[b]) & (dot(normal[a], normal[b]) < _KINK) & facing
        ].tolist()
    return found
