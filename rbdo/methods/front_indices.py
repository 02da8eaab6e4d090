"""First-order reliability indices of the many designs along a Pareto front."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special

from rbdo.models.problem import Problem
from rbdo.reliability.design_points import Search, design_points
from rbdo.reliability.screening import predictor_problem
from rbdo.reliability.search import design_point, guess, lowest_on_sphere
from rbdo.reliability.series import union_probability
from rbdo.reliability.surface import Point, Surface, surfaces
from rbdo.reliability.survey import other_low_points


@dataclass
class Indices:
    """Of one case of the uncertain parameters. Each search starts from the nearest design's."""

    problem: Problem
    search: Search
    rng: np.random.Generator
    _found: dict[tuple[str, bool], list[tuple[np.ndarray, Point]]] = field(default_factory=dict)

    @property
    def _cap(self) -> float:
        """A larger index is extrapolated from this distance."""
        return max(8.0, *(self.problem.target_betas + 2 if self.problem.study.target else [0]))

    def shortfall(self, design: np.ndarray, on_sphere: bool, rough: np.ndarray) -> float:
        """In beta, of the target that is missed most. `rough` holds the mean-value indices."""
        problem = self.problem
        # On a costly model, a limit state that is far out even at first sight gets no search.
        near = ~(rough > 2 * problem.target_betas + 1) | (problem.cost == "cheap")
        points = self.points(design, near, on_sphere)
        betas = np.array([point.index for point in points])
        short = np.max(problem.target_betas[near] - betas, initial=0)
        if problem.system_beta is not None and len(points) > 1 and np.isfinite(short):
            alphas = np.array([point.alpha for point in points])
            system = -special.ndtri(union_probability(betas.clip(-8, 30), alphas))
            short = max(short, problem.system_beta - max(system, -8))
        return float(np.nan_to_num(short, nan=np.inf))

    def points(self, design: np.ndarray, wanted: np.ndarray, on_sphere: bool) -> list[Point]:
        """For the `wanted` limit states: design points, or the lowest at the target's distance."""
        stand_in: Problem | None = None
        points = []
        for j, surface in enumerate(surfaces(self.problem, design)):
            if not wanted[j]:
                continue
            found = self._found.setdefault((surface.name, on_sphere), [])
            known, point = min(found, key=lambda f: self._apart(f[0], design), default=(None, None))
            if known is None or point is None or (known != design).any():
                if on_sphere:
                    point = self._lowest(surface, self.problem.target_betas[j], point)
                elif self.search == "gradient" and self.problem.cost != "cheap" and point:
                    point = design_point(surface, point, self._cap)
                else:
                    stand_in = stand_in or self._stand_in(design)
                    point = self._global(surface, stand_in)
                if np.isfinite(point.index):
                    found.append((design, point))
            points.append(point)
        return points

    def _lowest(self, surface: Surface, radius: float, start: Point | None) -> Point:
        point = lowest_on_sphere(surface, radius, start)
        if start is None or self.problem.cost == "cheap":
            others = other_low_points(surface, radius, [point], self.rng)
            return min([point, *others], key=lambda other: other.value)
        return point

    def _stand_in(self, design: np.ndarray) -> Problem:
        """An evolutionary search takes thousands of points, which a solver's predictor can give."""
        if self.problem.cost != "solver" or self.search == "gradient":
            return self.problem
        return predictor_problem(self.problem, design, self.rng) or self.problem

    def _global(self, surface: Surface, stand_in: Problem) -> Point:
        cheap = Surface(stand_in, surface.design, surface.name, surface.space)
        point = design_points(cheap, self.rng, self.search, self._cap)[0]
        return (
            point if stand_in is self.problem else design_point(surface, guess(point.u), self._cap)
        )

    def _apart(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(np.linalg.norm((a - b) / (self.problem.upper - self.problem.lower + 1e-300)))
