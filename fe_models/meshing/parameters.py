"""The check that each shape parameter really reaches the geometry."""

import difflib
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fe_models.meshing.generation import generate
from fe_models.meshing.geometry import assignments, is_script, loaded_geometry
from fe_models.meshing.mesh import Mesh, MeshError
from fe_models.meshing.recipe import MeshRecipe
from fe_models.meshing.sources import decoded, included_files, without_comments


def check_parameters(recipe: MeshRecipe, mesh: Mesh) -> None:
    """Refuse a parameter that changes neither the shape nor the mesh, which is `mesh` now."""
    shape = _sampled_shape(recipe) if recipe.parameters else np.empty(0)
    for name, value in recipe.parameters.items():
        others = (value * 1.01, value * 0.99, value + 1, value - 1, value * 2, value / 2)
        trials = [replace(recipe, parameters=recipe.parameters | {name: v}) for v in others]
        try:
            if any(not np.array_equal(_sampled_shape(trial), shape) for trial in trials):
                continue
            if any(_changes(generate(trial)[0], mesh) for trial in trials[2::2]):
                continue
        except MeshError:
            continue  # a value that breaks the geometry has certainly reached it
        raise MeshError(f"the parameter '{name}' has no effect. {_cure(recipe.source, name)}")


def _sampled_shape(recipe: MeshRecipe) -> np.ndarray:
    with loaded_geometry(recipe.source, recipe.inputs({})) as gmsh:
        samples = [np.empty(0)]
        for dimension, tag in gmsh.model.getEntities():
            if dimension == 0:
                samples.append(gmsh.model.getValue(0, tag, []))
            elif dimension < 3:
                low, high = gmsh.model.getParametrizationBounds(dimension, tag)
                samples.append(gmsh.model.getValue(dimension, tag, low + 0.4 * (high - low)))
    return np.concatenate(samples)


def _changes(trial: Mesh, mesh: Mesh) -> bool:
    sizes = [[len(group.nodes) for group in m.groups.values()] for m in (trial, mesh)]
    return sizes[0] != sizes[1] or not np.array_equal(trial.points, mesh.points)


def _cure(source: str, name: str) -> str:
    if not is_script(source):
        return "Use it in the function, or take it out of `parameters`"
    words: set[str] = set()
    for file in filter(lambda f: is_script(f.name), [Path(source), *included_files(Path(source))]):
        text = without_comments(decoded(file.read_bytes()))
        words.update(re.findall(r"(\w+)\s*=", text))
        if (found := assignments(text, name)) and "Exists" not in text:
            line = text.count("\n", 0, found[-1].start(1)) + 1
            return (
                f"Line {line} of {file.name} sets it. Make that a default, "
                f"`DefineConstant[ {name} = ... ];`, and use it in the geometry"
            )
    similar = difflib.get_close_matches(name, words - {name}, n=1)
    hint = f"Did you mean '{similar[0]}'? " if similar and name not in words else ""
    return f"{hint}Use it in the geometry, or take it out of `parameters`"
