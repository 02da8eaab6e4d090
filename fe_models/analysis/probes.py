"""Where a response looks at the solution.

Extremes are taken at nodes, since Gauss points understate a peak on a surface. Means are
integrated at Gauss points. A gauge averages the strains over its cells first.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, vstack

from fe_models.analysis.layout import Layout, Part
from fe_models.analysis.quantities import GLOBAL_COMPONENTS, Sites
from fe_models.analysis.regions import Quadrature, Region, matching, select
from fe_models.analysis.shape import Field, Shape
from fe_models.definition import Response
from fe_models.elements.kinematics import unit
from fe_models.elements.reference import extrapolation
from fe_models.errors import ModelError


@dataclass(frozen=True, eq=False)
class Reader:
    """Sites on one shape. `matrix` takes a section's strains, or the displacements, to them."""

    sites: Sites
    section: str | None
    matrix: csr_array

    def read(self, U: np.ndarray, strains: Field) -> np.ndarray:
        """Of k fields U (freedoms, k) and their strains: (k, components, sites)."""
        count, k = self.matrix.shape[1], U.shape[1]
        source = U if self.section is None else strains[self.section]
        return (self.matrix @ source.reshape(count, -1)).reshape(len(self.sites.measure), -1, k).T


@dataclass(frozen=True, eq=False)
class Probe:
    """Sites, wherever the nodes may be.

    `averages` says that each row of `matrix` is a gauge. `nodes` are the sites' nodes, if they
    are nodes. `over` is the region that gives them their measure, unless the section does.
    """

    section: str | None
    matrix: csr_array
    averages: bool = False
    nodes: np.ndarray | None = None
    over: Quadrature | None = None

    def on(self, shape: Shape, response: Response) -> Reader:
        matrix, measure = self.matrix, np.ones(self.matrix.shape[0])
        if self.section is None:
            measure = self.over.measure(shape.points) if self.over else measure
            return Reader(Sites(None, matrix @ shape.points, measure), None, matrix)
        if self.nodes is None:
            measure = matrix @ shape.measure[self.section]
        elif self.over:
            lumped = np.abs(self.over.interpolation.T @ self.over.measure(shape.points))
            measure = lumped[self.nodes] / np.bincount(self.nodes)[self.nodes]
        if self.averages:
            shares = shape.measure[self.section][matrix.indices] / measure.repeat(
                np.diff(matrix.indptr)
            )
            matrix = csr_array((shares, matrix.indices, matrix.indptr), shape=matrix.shape)
        axes = None
        if response.component in GLOBAL_COMPONENTS:
            axes = shape.axes[self.section]
            axes = unit((matrix @ axes.reshape(len(axes), -1)).reshape(len(measure), -1, 3))
        at = (
            matrix @ shape.positions[self.section]
            if self.nodes is None
            else shape.points[self.nodes]
        )
        section = shape.layout.definition.sections[self.section]
        return Reader(Sites(section, at, measure, axes), self.section, matrix)


def probes(layout: Layout, response: Response) -> list[Probe]:
    key = (*response.key, "group")
    region = select(layout.mesh, response.group, key) if response.group else None
    if region:
        layout.check_attached(region, key)
    if response.quantity == "displacement":
        return [_of_displacements(layout, response, region)]
    if response.gauges:
        return list(_gauges(layout, response, region))
    inside = {part: _inside(part, region) for part in layout.parts}
    if region and not any(chosen.any() for chosen in inside.values()):
        if response.is_total:
            raise ModelError(f"{region} has no section, so it has no {response.quantity}.", key)
        return list(_on_a_border(layout, response, region))
    found = []
    for name in layout.regions:
        chosen = {part: inside[part] for part in layout.parts_of(name) if inside[part].any()}
        if chosen and response.is_extreme and not response.is_total:
            found.append(at_nodes(layout, name, chosen))
        elif chosen:
            rows = np.concatenate([part.rows[cells].ravel() for part, cells in chosen.items()])
            found.append(Probe(name, _picking(rows, layout.point_count(name))))
    return found


def at_nodes(layout: Layout, section: str, chosen: dict[Part, np.ndarray]) -> Probe:
    """Strains extrapolated to the nodes. A shell's are not averaged: its walls may be folded."""
    blocks, count = [], layout.point_count(section)
    for part, cells in chosen.items():
        E = extrapolation(part.kind)
        columns = np.repeat(part.rows[cells], len(E), axis=0)
        entries, starts = np.resize(E, columns.size), np.arange(len(columns) + 1) * E.shape[1]
        blocks.append(csr_array((entries, columns.ravel(), starts), shape=(len(columns), count)))
    matrix = vstack(blocks, format="csr")
    nodes = np.concatenate([part.cells[cells].ravel() for part, cells in chosen.items()])
    if layout.definition.analysis != "shell":
        nodes, index, shared = np.unique(nodes, return_inverse=True, return_counts=True)
        matrix = diags_array(1 / shared) @ _picking(index, len(nodes)).T.tocsr() @ matrix
    return Probe(section, csr_array(matrix), nodes=nodes)


def _picking(rows: np.ndarray, count: int) -> csr_array:
    return eye_array(count, format="csr")[rows]


def _inside(part: Part, region: Region | None) -> np.ndarray:
    return np.isin(part.ids, region.ids.get(part.kind, ()) if region else part.ids)


def _of_displacements(layout: Layout, response: Response, region: Region | None) -> Probe:
    if response.is_extreme:
        nodes = region.nodes if region else np.flatnonzero(layout.used)
        return Probe(None, _picking(nodes, layout.node_count), nodes=nodes)
    cells = region.cells if region else layout.mesh.cells_of_dimension(layout.mesh.dimension)
    quadrature = Quadrature(cells, layout.node_count)
    return Probe(None, quadrature.interpolation, over=quadrature)


def _on_a_border(layout: Layout, response: Response, region: Region) -> Iterator[Probe]:
    """A point, edge or face without a section of its own sees the elements that it touches.

    Beams count at the nodes that no wall has.
    """
    over = None if response.is_extreme else Quadrature(region.cells, layout.node_count)
    body = [part.cells.ravel() for part in layout.parts if part.kind != "line3"]
    on_beams_only = np.setdiff1d(region.nodes, np.concatenate(body))
    for name, own in layout.regions.items():
        nodes = region.nodes if own.dimension == layout.mesh.dimension else on_beams_only
        touching = {p: np.isin(p.cells, nodes).sum(axis=1) > 0 for p in layout.parts_of(name)}
        if chosen := {part: cells for part, cells in touching.items() if cells.any()}:
            probe = at_nodes(layout, name, chosen)
            assert probe.nodes is not None
            on = np.flatnonzero(np.isin(probe.nodes, nodes))
            yield Probe(name, probe.matrix[on], nodes=probe.nodes[on], over=over)


def _gauges(layout: Layout, response: Response, region: Region | None) -> Iterator[Probe]:
    """With a `group` too, only the cells of each gauge that lie in that group count."""
    key = (*response.key, "gauges")
    within = {part: _inside(part, region) for part in layout.parts}
    rows: dict[str, list[np.ndarray]] = {}
    for name in matching(layout.mesh, response.gauges or (), key):
        gauge, found = select(layout.mesh, [name], key), {}
        for part in layout.parts:
            if (cells := _inside(part, gauge) & within[part]).any():
                found[part] = part.rows[cells].ravel()
        sections = sorted({part.section for part in found})
        if len(sections) > 1 or not (sections or region):
            has = f"the sections {' and '.join(map(repr, sections))}" if sections else "none"
            raise ModelError(f"a gauge must lie in one section, but {gauge} has {has}.", key)
        if sections:
            rows.setdefault(sections[0], []).append(np.concatenate(list(found.values())))
    if not rows:
        raise ModelError(f"none of the gauges lies in {region}.", key)
    for section, gauges in rows.items():
        starts, shape = (
            np.cumsum([0, *map(len, gauges)]),
            (len(gauges), layout.point_count(section)),
        )
        matrix = csr_array((np.ones(starts[-1]), np.concatenate(gauges), starts), shape=shape)
        yield Probe(section, matrix, averages=True)
