"""What a mesh is made from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from fe_models.meshing.geometry import is_script
from fe_models.meshing.mesh import MeshError


@dataclass(frozen=True)
class MeshRecipe:
    """Everything that decides a mesh.

    `source` is the absolute path of a .geo file or a mesh file, or `file.py:function`.
    `analysis` is plane_stress, shell or solid. `mesh_size` is the largest element size, and
    `refinement` counts the steps by which the mesh is made finer than that.
    """

    source: str
    analysis: str
    parameters: dict[str, float] = field(default_factory=dict)
    mesh_size: float | None = None
    refinement: int = 0

    def inputs(self, parameters: Mapping[str, float]) -> dict[str, float]:
        """What the geometry is given. A script also sees `mesh_size`, to count its divisions."""
        sized = self.mesh_size is not None and is_script(self.source)
        size = {"mesh_size": self.mesh_size or 0.0} if sized else {}
        return {**size, **self.parameters, **parameters}


@contextmanager
def naming_the_source(recipe: MeshRecipe) -> Iterator[None]:
    """Put the file, and the shape that was asked of it, in front of any `MeshError`."""
    try:
        yield
    except MeshError as error:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in recipe.parameters.items())
        raise MeshError(f"{recipe.source}{f' ({values})' if values else ''}: {error}") from None
