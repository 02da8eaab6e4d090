"""Fields for ParaView."""

from collections.abc import Mapping
from pathlib import Path

import meshio
import numpy as np

from fe_models.meshing.mesh import Mesh


def write_vtu(path: Path, mesh: Mesh, point_data: Mapping[str, np.ndarray]) -> None:
    """Write the body and its named curves with values at the nodes, each (n,) or (n, k).

    Plane vectors get a third component, without which ParaView cannot warp by them.
    """
    fields = {}
    for name, given in point_data.items():
        values = np.asarray(given, dtype=float)
        if len(values) != len(mesh.points):
            raise ValueError(f"'{name}' has {len(values)} rows for {len(mesh.points)} nodes")
        fields[name] = np.pad(values, ((0, 0), (0, 1))) if values.shape[1:] == (2,) else values
    cells = mesh.cells_of_dimension(mesh.dimension)
    if mesh.dimension == 2:
        cells |= mesh.cells_of_dimension(1)  # they may be beams
    meshio.Mesh(mesh.points, cells, point_data=fields).write(path, file_format="vtu")
