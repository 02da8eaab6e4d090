"""The cells that a list of group names stands for, and integration over them."""

from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
from scipy.sparse import csr_array, vstack

from fe_models.definition import Groups
from fe_models.elements.reference import shapes
from fe_models.elements.surface import area_vectors
from fe_models.errors import Key, ModelError, unknown_group
from fe_models.meshing.mesh import Mesh

KINDS_OF_GROUP = ("point", "curve", "surface", "volume")


@dataclass(frozen=True, eq=False)
class Region:
    """Cells of one dimension: `ids[type]` indexes the mesh's cells, and `cells[type]` is them."""

    name: str
    dimension: int
    ids: dict[str, np.ndarray]
    cells: dict[str, np.ndarray]

    @property
    def nodes(self) -> np.ndarray:
        return np.unique(np.concatenate([block.ravel() for block in self.cells.values()]))

    def __str__(self) -> str:
        return f"the {KINDS_OF_GROUP[self.dimension]} group '{self.name}'"


def matching(mesh: Mesh, patterns: Groups, key: Key) -> list[str]:
    """The names of the groups. Each pattern must match one at least."""
    names: list[str] = []
    for pattern in patterns:
        if pattern in mesh.detached_groups:
            raise ModelError(
                f"group '{pattern}' does not lie on the structure's elements. Embed it "
                "(`Point{...} In Surface{...};`, or `BooleanFragments`).",
                key,
            )
        found = [n for n in mesh.groups if fnmatchcase(n, pattern)]
        if not found:  # Abaqus's sets ignore letter case
            found = [n for n in mesh.groups if fnmatchcase(n.lower(), pattern.lower())]
            found = found if len({n.lower() for n in found}) == len(found) else []
        if pattern not in mesh.groups and not found:
            raise unknown_group(pattern, mesh.groups, key)
        names += [pattern] if pattern in mesh.groups else found
    return list(dict.fromkeys(names))


def select(mesh: Mesh, patterns: Groups, key: Key) -> Region:
    groups = [mesh.groups[name] for name in matching(mesh, patterns, key)]
    name, dimensions = ", ".join(patterns), sorted({group.dimension for group in groups})
    if len(dimensions) > 1:
        kinds = " and ".join(f"{KINDS_OF_GROUP[d]}s" for d in dimensions)
        raise ModelError(f"'{name}' mixes {kinds}. Name groups of one kind.", key)
    ids = {
        kind: np.unique(np.concatenate(found))
        for kind in mesh.cells
        if (found := [group.ids[kind] for group in groups if kind in group.ids])
    }
    return Region(name, dimensions[0], ids, {k: mesh.cells[k][i] for k, i in ids.items()})


def place(mesh: Mesh, node: int) -> str:
    """Words that lead the user to a node: its coordinates and the smallest group that has it."""
    size = np.ptp(mesh.points, axis=0).max()
    point = np.where(np.abs(mesh.points[node]) > 1e-9 * size, mesh.points[node], 0)
    sizes = {n: len(nodes) for n, g in mesh.groups.items() if node in (nodes := g.nodes)}
    group = f" in group '{min(sizes, key=sizes.__getitem__)}'" if sizes else ""
    return f"({', '.join(f'{x:.6g}' for x in point)}){group}"


class Quadrature:
    """Integration points on cells of any dimension. Each vertex counts as one."""

    def __init__(self, cells: dict[str, np.ndarray], node_count: int) -> None:
        self.cells = cells
        blocks = [_interpolation(kind, block, node_count) for kind, block in cells.items()]
        self.interpolation: csr_array = vstack(blocks, format="csr")  # (points, nodes)

    def spread(self, by_cell: dict[str, np.ndarray]) -> np.ndarray:
        """A value for each cell as one for each point."""
        return np.concatenate([np.repeat(by_cell[k], len(load_rule(k)[1])) for k in self.cells])

    def elements(self, points: np.ndarray) -> np.ndarray:
        """Vectors whose length is each point's share of the length, area or volume, (p, 3).

        They point along a curve, and along a surface's normal.
        """
        return np.concatenate([_elements(k, points[block]) for k, block in self.cells.items()])

    def measure(self, points: np.ndarray) -> np.ndarray:
        return np.linalg.norm(self.elements(points), axis=1)


_DEGREE = {"line3": 5}  # beams are under-integrated on purpose; their loads should not be


def load_rule(kind: str) -> tuple[np.ndarray, np.ndarray]:
    """The shape functions at a cell's integration points, and their weights."""
    if kind == "vertex":
        return np.ones((1, 1)), np.ones(1)
    gauss = shapes(kind, "gauss", _DEGREE.get(kind))
    return gauss.N, gauss.weights


def _interpolation(kind: str, block: np.ndarray, node_count: int) -> csr_array:
    N = load_rule(kind)[0]
    columns = np.repeat(block, len(N), axis=0)
    starts = np.arange(len(columns) + 1) * block.shape[1]
    entries = np.tile(N.ravel(), len(block))
    return csr_array((entries, columns.ravel(), starts), shape=(len(columns), node_count))


def _elements(kind: str, X: np.ndarray) -> np.ndarray:
    if kind == "vertex":
        return np.tile([1.0, 0, 0], (len(X), 1))
    gauss = shapes(kind, "gauss", _DEGREE.get(kind))
    if kind == "line3":
        vectors = gauss.tangents(X)[:, :, 0]
    elif kind == "tetra10":
        vectors = np.linalg.det(gauss.tangents(X))[..., None] * [1, 0, 0]
    else:
        vectors = area_vectors(gauss, X)
    return (vectors * gauss.weights[:, None]).reshape(-1, 3)
