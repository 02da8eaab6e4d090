"""Statics and buckling of one definition on one mesh, with no work done twice.

The definition says which inputs reach the shape, the stiffness and the loads. Each stage is kept
until one of its own inputs changes: new loads reuse the factorization, new strengths the solution.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from fe_models.analysis import mechanisms, responses
from fe_models.analysis.buckling import Modes, Pencil, lowest_modes
from fe_models.analysis.layout import Layout
from fe_models.analysis.loads import loadings
from fe_models.analysis.probes import probes
from fe_models.analysis.resolution import Resolution
from fe_models.analysis.shape import Shape
from fe_models.analysis.solution import Placed, Solution, Statics, Stiffness
from fe_models.analysis.sparse import Pattern, Solver, new_solver
from fe_models.definition import Definition, Response
from fe_models.errors import UndefinedError
from fe_models.formulas import Values
from fe_models.materials.material import Requirement
from fe_models.materials.sections import Wall
from fe_models.meshing.mesh import Mesh, MeshError

T = TypeVar("T")
Morph = Callable[[Mapping[str, float]], np.ndarray]

# A load factor at which the structure would move by this many times its size means "never".
# Without such a limit, the rounding errors of a pure tension would make it buckle.
_ABSURD_MOTION = 1e3
_RECENT_MODES = 16  # an optimizer asks for derivatives at several points that it has just seen


class Analysis:
    """`morph` gives the nodes for the geometry's parameters. `start` serves the early checks."""

    def __init__(self, definition: Definition, mesh: Mesh, morph: Morph, start: Values) -> None:
        check_requirements(definition, start)
        _check_layups(definition, start)
        self.definition = definition
        self.layout = Layout(definition, mesh, start)
        self.solves = 0
        self._morph = morph
        self._loadings = [each for load in definition.loads for each in loadings(self.layout, load)]
        self._resolutions = [
            Resolution(load, [x.quadrature.cells for x in self._loadings if x.load is load])
            for load in definition.loads
        ]
        self.probes = {
            name: probes(self.layout, response)
            for name, response in definition.responses.items()
            if not response.is_buckling
        }
        for name, found in self.probes.items():
            sections = {p.section: definition.sections[p.section] for p in found if p.section}
            responses.check_sections(definition.responses[name], sections, start)
        mechanisms.check_supports(self.layout, mesh.points)
        self._flat = self.layout.flat_cells(mesh.points)
        self._kept: dict[str, tuple[bytes, Any]] = {}
        self._recent_modes: dict[tuple[str, bytes], Modes] = {}
        self._joints_checked = False

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self.layout, self._flat)

    @cached_property
    def solver(self) -> Solver:
        return new_solver(self.pattern)

    @cached_property
    def _shifted_solver(self) -> Solver:
        return self.solver.twin()

    def respond(self, response: Response, values: Values) -> np.ndarray:
        """(n,), for points that differ only in inputs that need no new solution."""
        if response.is_buckling:
            return self.modes(values, response.case).factors[response.mode - 1, None]
        readers = self.placed(values).readers[response.name]
        sites = [reader.sites for reader in readers]
        if response.is_total:
            return responses.total(response, sites, values)
        statics = self.solution(values).cases[response.case]
        readings = [reader.read(statics.U, statics.strains) for reader in readers]
        return responses.of_readings(response, sites, readings, values)

    def points(self, values: Values) -> np.ndarray:
        try:
            return self._morph(self.definition.shape(values))
        except MeshError as error:
            raise UndefinedError(f"{error}.", ("parameters",)) from None

    def place(self, values: Values, like: Shape | None = None) -> Placed:
        """The elements and the loads on the shape that `values` give, as yet without sites."""
        shape = Shape(self.layout, self.points(values), values, like)
        return Placed(
            shape, [each.on(shape.points, self.layout.per_node) for each in self._loadings]
        )

    def with_sites(self, placed: Placed, names: Iterable[str]) -> Placed:
        for name in (n for n in names if n in self.probes and n not in placed.readers):
            response = self.definition.responses[name]
            placed.readers[name] = [probe.on(placed.shape, response) for probe in self.probes[name]]
        return placed

    def placed(self, values: Values) -> Placed:
        def make() -> Placed:
            placed = self.with_sites(self.place(values), self.probes)
            self._fit_pattern(placed.shape.points)
            return placed

        return self._keep("shape", self.definition.shape_inputs, values, make)

    def stiffness(self, values: Values) -> Stiffness:
        """Factorizes K, which `displacements` then uses."""
        inputs = self.definition.stiffness_inputs
        return self._keep("stiffness", inputs, values, lambda: self._factorize(values))

    def displacements(self, forces: np.ndarray) -> np.ndarray:
        """K^-1 forces, both (freedoms, k), with the K of the last `stiffness` or `solution`."""
        return self.pattern.expand(self.solver.solve(forces[self.pattern.free]))

    def solution(self, values: Values) -> Solution:
        stiffness, inputs = self.stiffness(values), self.definition.solution_inputs
        return self._keep("solution", inputs, values, lambda: self._solve(stiffness, values))

    def modes(self, values: Values, case: str) -> Modes:
        """As many as the responses of that case ask for."""
        key = case, _key(self.definition.solution_inputs, values)
        if key not in self._recent_modes:
            modes = self._scaled_or_new_modes(values, case)
            if len(self._recent_modes) == _RECENT_MODES:
                del self._recent_modes[next(iter(self._recent_modes))]
            self._recent_modes[key] = modes
        return self._recent_modes[key]

    def _scaled_or_new_modes(self, values: Values, case: str) -> Modes:
        solution = self.solution(values)
        forces, known = solution.cases[case].forces, solution.stiffness.buckled
        if case in known:
            before, modes = known[case]
            ratio = (forces @ before) / (before @ before or np.inf)
            if ratio > 0 and np.abs(forces - ratio * before).max() <= 1e-14 * np.abs(forces).max():
                return Modes(modes.factors / ratio, modes.vectors / np.sqrt(ratio))
        known[case] = forces, self.buckle(values, case, self.definition.mode_count(case))
        return known[case][1]

    def buckle(self, values: Values, case: str, count: int, exact: bool = True) -> Modes:
        solution = self.solution(values)
        statics, C = solution.cases[case], solution.stiffness.C
        shape = solution.stiffness.placed.shape
        compression = {name: -e[..., 0] @ C[name] for name, e in statics.strains.items()}
        G = self.pattern.assemble(shape.stress_stiffness(compression))
        motion = np.abs(statics.U.reshape(self.layout.node_count, -1)[:, :3]).max()
        limit = _ABSURD_MOTION * np.ptp(shape.points, axis=0).max() / (motion or 1.0)
        pencil = Pencil(self.pattern, solution.stiffness.K, G, self.solver, self._shifted_solver)
        return lowest_modes(pencil, count, limit, exact)

    def _keep(self, stage: str, inputs: frozenset[str], values: Values, make: Callable[[], T]) -> T:
        key = _key(inputs, values)
        if stage not in self._kept or self._kept[stage][0] != key:
            self._kept.pop(stage, None)  # so that a failure leaves nothing stale
            if stage != "solution":
                self._kept.pop("solution", None)
            self._kept[stage] = key, make()
        return self._kept[stage][1]

    def _fit_pattern(self, points: np.ndarray) -> None:
        """A flat wall that the morph bends needs more entries."""
        flat = self.layout.flat_cells(points)
        if not all(map(np.array_equal, flat, self._flat)):
            self._flat = flat
            self._kept.pop("stiffness", None)
            for cached in ("pattern", "solver", "_shifted_solver"):
                vars(self).pop(cached, None)

    def _factorize(self, values: Values) -> Stiffness:
        placed = self.placed(values)
        C = {name: s.stiffness(values)[0] for name, s in self.definition.sections.items()}
        K = self.pattern.assemble(placed.shape.stiffness(C))
        if not (np.isfinite(K).all() and self.solver.factorize(K)):
            raise mechanisms.singular(placed.shape, self.pattern, self.solver, K)
        if not self._joints_checked:
            mechanisms.check_joints(placed.shape, C, self.pattern, self.solver, K)
            self._joints_checked = True
        return Stiffness(placed, C, K)

    def _solve(self, stiffness: Stiffness, values: Values) -> Solution:
        self.solves += 1
        forces = {case: np.zeros(self.layout.size) for case in self.definition.cases}
        placed = stiffness.placed
        for resolution in self._resolutions:
            load, intensities = resolution.load, []
            for applied in (each for each in placed.loads if each.load is load):
                intensities.append(applied.intensity(values, applied.positions)[0])
                nodal = applied.forces_of(intensities[-1])
                if not np.isfinite(nodal).all():
                    raise UndefinedError("the load is not a finite number everywhere.", load.key)
                forces[load.case] += nodal
            resolution.check(placed.shape.points, values, intensities)
        cases = {}
        for case, f in forces.items():
            U = self.displacements(f[:, None])
            cases[case] = Statics(f, U, placed.shape.strains(U))
        return Solution(stiffness, cases)


def _key(inputs: frozenset[str], values: Values) -> bytes:
    return np.array([values[name][0] for name in sorted(inputs)]).tobytes()


def check_requirements(definition: Definition, values: Values) -> None:
    """For one point."""
    _require(definition.requirements(values))


def _check_layups(definition: Definition, start: Values) -> None:
    """Plies that mirror each other at the start alone would leave every other point undefined."""
    rng = np.random.default_rng(0)
    near = {n: v + 1e-3 * rng.uniform(0.1, 1) * np.where(v, v, 1) for n, v in start.items()}
    walls = (s for s in definition.sections.values() if isinstance(s, Wall))
    _require(wall.uncoupled(near) for wall in walls if wall.element == "plane_stress")


def _require(requirements: Iterable[Requirement]) -> None:
    with np.errstate(all="ignore"):
        for requirement in requirements:
            if not requirement.holds.all():
                cause = f"{requirement.rule}, found {requirement.found[0]:g}."
                raise UndefinedError(cause, requirement.key)
