"""Builds the problem that a study describes. Each kind of model is imported only when used."""

from pathlib import Path

import numpy as np

from rbdo.models.problem import Problem
from rbdo.models.protocol import Model
from rbdo.probability.space import RandomModel
from rbdo.study.external import PythonSettings
from rbdo.study.names import dependencies, needed
from rbdo.study.schema import Study
from rbdo.study.structure import Structure


def build_problem(
    study: Study, mesh_file: Path | None = None, folder: Path | None = None
) -> Problem:
    """`folder` holds the study's results, where an expensive model keeps its evaluations."""
    return Problem(study, _model(study, mesh_file, folder))


def start_values(study: Study, names: tuple[str, ...]) -> dict[str, float]:
    """Variables, constants or definitions at the start design and the means."""
    point = RandomModel(study).mean_point(np.array([v.initial for v in study.design.values()]))
    values = dict(zip([*study.design, *study.random], point, strict=True)) | study.constants
    graph = dependencies(study, names)
    reads = needed(names, graph)
    for name in graph:
        if name in reads:
            values[name] = study.define[name](values)
    return {name: float(values[name]) for name in names}


def _model(study: Study, mesh_file: Path | None, folder: Path | None) -> Model | None:
    settings = study.model
    if isinstance(settings, Structure):
        from rbdo.models.finite_elements import FiniteElementModel

        return FiniteElementModel(settings, start_values(study, settings.inputs), mesh_file)
    if isinstance(settings, PythonSettings):
        from rbdo.models.python import PythonModel

        return PythonModel(settings, study)
    return None
