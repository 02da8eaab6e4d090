"""A Pareto front of cost against robustness, or of any objectives (Carneiro and António, 2018).

Each objective's own optimum is found first, by gradients. NSGA-II starts from these ends and the
lines between them, so that its generations go into the shape of the front, not into finding it.
"""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from rbdo.errors import RunError
from rbdo.methods.deterministic import deterministic
from rbdo.methods.discrete import verification_margin
from rbdo.methods.formulation import AtMeans, formulate
from rbdo.methods.fronts.scoring import Scoring, named
from rbdo.methods.result import Design, Step
from rbdo.methods.solving import is_discrete, outcome_notes
from rbdo.methods.sora import sora
from rbdo.models.problem import Problem
from rbdo.optimizers.grid import snap
from rbdo.optimizers.pareto import STEEPEST, Front, knee, pareto_front
from rbdo.optimizers.sqp import sqp
from rbdo.study.expressions import Expression
from rbdo.study.options.common import DesignOptions
from rbdo.study.options.design import SoraOptions
from rbdo.study.options.pareto import ParetoOptions
from rbdo.study.schema import Level


def pareto(
    problem: Problem, options: ParetoOptions, start: np.ndarray, rng: np.random.Generator
) -> Design:
    problem = _with_margin(problem)
    scoring = Scoring(problem, options, rng)
    columns = dict(zip(options.columns, named(problem, options.columns, "columns"), strict=True))
    population = options.population or (60 if problem.cost == "cheap" else 20)
    generations = options.generations or (60 if problem.cost == "cheap" else 20)
    history: list[Step] = []

    def score(designs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        F, violation = scoring(designs)
        standings = [(step.violation, step.objective) for step in history[-1:]]
        standings += [s for s in zip(violation, F[:, 0], strict=True) if np.isfinite(s).all()]
        if standings:
            least, objective = min(standings)
            history.append(Step(float(objective), float(least), problem.evaluations))
        return F, violation

    seeds = _between(_ends(scoring, start, rng), population // 2, rng)
    bounds = (problem.lower, problem.upper)
    front = pareto_front(
        score, bounds, problem.grids, snap(seeds, problem.grids), population, generations, rng
    )
    if not history:
        raise RunError("the study is undefined at every design that was tried.")
    names = _objective_names(problem, scoring)
    powers = [1] * len(problem.objectives) + [2 * len(scoring.robust)] * bool(scoring.robust)
    rows = [
        dict(zip(problem.design_names, x.tolist(), strict=True))
        | dict(zip(names, (F**powers).tolist(), strict=True))
        | {f"beta_{name}": beta for name, beta in scoring.indices(x).items()}
        | dict(zip(columns, problem.at_means(x, list(columns.values())).tolist(), strict=True))
        for x, F in zip(front.designs, front.objectives, strict=True)
    ]
    details: dict[str, Any] = {"front": rows, "objectives": names} if front.feasible else {}
    far = int(front.objectives[:, -1].argmin())
    others = {"knee": front.designs[knee(front.objectives)], "far_end": front.designs[far]}
    return Design(
        front.designs[0],
        front.converged,
        front.feasible,
        tuple(history),
        _notes(problem, front),
        details,
        others if len(rows) > 1 else {},
    )


def _with_margin(problem: Problem) -> Problem:
    """With each target raised so that verification can say `met` where first order is right."""
    target = problem.study.target
    if target is None or not problem.limit_states:
        return problem
    margin, raised = verification_margin(problem), copy(problem)

    def higher(level: Level) -> dict[str, Any]:
        return {"beta": level.index + margin, "pf": None}

    overrides = {
        name: level.model_copy(update=higher(level)) for name, level in target.overrides.items()
    }
    target = target.model_copy(update=higher(target) | {"overrides": overrides})
    raised.study = problem.study.model_copy(update={"target": target})
    return raised


def _objective_names(problem: Problem, scoring: Scoring) -> list[str]:
    names = [objective.text for objective in problem.objectives]
    return names + ["covariance_determinant"] * bool(scoring.robust)


def _ends(scoring: Scoring, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Each objective's own optimum."""
    problem = scoring.problem
    if is_discrete(problem):
        return np.array([start, problem.lower, problem.upper])

    def optimum(objective: Expression, first: np.ndarray) -> np.ndarray:
        alone = copy(problem)
        alone.objectives = (objective,)
        if scoring.mode == "none":
            return deterministic(alone, DesignOptions(), first, rng).design
        return sora(alone, SoraOptions(), first, rng).design

    ends = [optimum(objective, start) for objective in problem.objectives]
    spans = np.ptp([problem.at_means(x, problem.objectives) for x in ends], axis=0)
    if (spans > 0).all():  # once more with a trace of the others, which decides among equals
        terms = [
            f"({e.text})/{span!r}"
            for e, span in zip(problem.objectives, spans.tolist(), strict=True)
        ]
        trace = f"{3 * STEEPEST}*({' + '.join(terms)})"
        ends = [optimum(Expression(f"{t} + {trace}"), x) for t, x in zip(terms, ends, strict=True)]
    return np.array(ends + ([_most_robust(scoring, ends[0])] if scoring.robust else []))


def _most_robust(scoring: Scoring, start: np.ndarray) -> np.ndarray:
    """With the limit states held only at the means. The evolution makes it reliable if need be."""
    problem = scoring.problem
    program = formulate(problem, AtMeans(problem, list(problem.limit_states.values())), 1e-3)
    first = scoring.deviation(start)

    def objective(designs: np.ndarray) -> np.ndarray:
        return np.array([scoring.deviation(design) for design in designs]) / first

    def gradients(design: np.ndarray, rows: Any) -> np.ndarray:
        steps = 2e-3 * (problem.upper - problem.lower)
        steps *= np.where(design + steps > problem.upper, -1, 1)
        result = program.gradients(design, rows)
        if 0 in rows:
            changes = objective(design + np.diag(steps)) - objective(design[None])
            result[list(rows).index(0)] = changes / steps
        return result

    if not first > 0:
        return start
    return sqp(replace(program, objective=objective, gradients=gradients), start, iterations=12).x


def _between(ends: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    if len(ends) == 2:
        shares = np.linspace(0, 1, count)[1:-1, None]
        return np.vstack([ends, ends[0] + shares * (ends[1] - ends[0])])
    return np.vstack([ends, rng.dirichlet(np.ones(len(ends)), max(count - len(ends), 0)) @ ends])


def _notes(problem: Problem, front: Front) -> tuple[str, ...]:
    if not front.feasible:
        return outcome_notes(problem, front.designs[0], False, False, ())
    if len(front.designs) == 1:
        return ("The objectives do not conflict: one design is best in all of them.",)
    if not front.converged:
        return ("The front was still moving in the last generations. Raise `generations`.",)
    return ()
