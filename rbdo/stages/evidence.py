"""What the report shows of the recommended design, beyond what the methods returned."""

import base64
from collections.abc import Callable
from typing import Any

import numpy as np

from rbdo.errors import InputError, RunError
from rbdo.methods.deterministic import deterministic
from rbdo.methods.price import price_of_reliability
from rbdo.models.problem import Problem
from rbdo.report.summary import gather, recommend
from rbdo.stages.job import Job
from rbdo.stages.loading import load_design, load_problem, rng_for
from rbdo.study.options.common import DesignOptions


def evidence(job: Job) -> None:
    """It never evaluates an expensive model, and a part that fails only leaves a note."""
    results = gather(job.folder, job.spec["results"])
    best = recommend(results, job.spec["named"])
    found: dict[str, Any] = {"notes": []}
    if "cache" not in job.spec:
        problem = load_problem(job)
        parts: dict[str, Callable[[Problem, np.ndarray], Any]] = {}
        if problem.cost == "solver":
            parts["structure"] = lambda *at: _structure(job, *at)
            parts["refinement"] = _refinement
        if problem.study.design and problem.study.target and len(problem.objectives) == 1:
            # On a grid there is no slope, and a search takes hundreds of solves.
            smooth = all(grid is None for grid in problem.grids)
            if smooth:
                parts["price"] = lambda p, x: price_of_reliability(p, x, rng_for(p, "evidence"))
            if "deterministic" not in results and (smooth or problem.cost == "cheap"):
                parts["deterministic_objective"] = _deterministic_objective
        design, _ = load_design(job, problem, job.spec["results"][best])
        for name, part in parts.items():
            try:
                found[name] = part(problem, design)
            except (InputError, RunError) as error:
                found["notes"].append(f"The {name.replace('_', ' ')} is missing: {error}")
    job.write(found)


def _deterministic_objective(problem: Problem, design: np.ndarray) -> float | None:
    optimum = deterministic(problem, DesignOptions(), design, rng_for(problem, "evidence"))
    found = optimum.converged and optimum.feasible
    return problem.at_means(optimum.design, problem.objectives)[0] if found else None


def _structure(job: Job, problem: Problem, design: np.ndarray) -> dict[str, Any]:
    from rbdo.stages.structure import pictures, save_fields

    model: Any = problem.model
    inputs = problem.model_inputs(problem.mean_point(design)[None])[0]
    fields = model.fields(inputs)
    save_fields(job.folder / "fields.vtu", fields)
    return {
        "mesh": model.describe(),
        "warnings": model.warnings(inputs),
        "pictures": {
            name: base64.b64encode(png).decode() for name, png in pictures(fields).items()
        },
    }


def _refinement(problem: Problem, design: np.ndarray) -> dict[str, Any]:
    from rbdo.stages.structure import refinement

    return refinement(problem, problem.mean_point(design))
