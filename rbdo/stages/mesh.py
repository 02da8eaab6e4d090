"""The mesh stage."""

from fe_models.meshing.mesh import MeshError
from fe_models.meshing.morphing import write_mesh
from fe_models.meshing.recipe import MeshRecipe
from rbdo.errors import RunError
from rbdo.stages.job import Job
from rbdo.storage.files import replacing


def mesh(job: Job) -> None:
    try:
        with replacing(job.output) as partial:
            write_mesh(MeshRecipe(**job.spec["recipe"]), partial)
    except MeshError as error:
        raise RunError(str(error)) from None
