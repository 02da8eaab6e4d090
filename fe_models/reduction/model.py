"""A structure projected on a few displacement fields and buckling modes: a cheap predictor.

Every section's matrix is a sum of fixed ones, C = sum theta_q C_q, and so the stiffness is too.
For each point a small system gives the amplitudes a of the displacement fields. The section
forces are bilinear in theta and a, and are again a sum of fixed fields, each with its own G.
Nothing here holds the mesh, and each basis is ordered so that cutting it short gives a faster one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.linalg.lapack import dsygvx

from fe_models.analysis import responses
from fe_models.analysis.loads import Intensity
from fe_models.analysis.quantities import Sites
from fe_models.definition import Definition
from fe_models.formulas import Values, as_values
from fe_models.materials.sections import Section

_NUMBERS_AT_ONCE = 400_000  # in the largest array of a batch, so that it stays in the cache


@dataclass(frozen=True, eq=False)
class SectionTerms:
    sections: Mapping[str, Section]
    duals: Mapping[str, np.ndarray]  # (strains^2, Q): theta is the sum of C . dual

    def __call__(self, values: Values) -> np.ndarray:
        """theta, (n, Q)."""
        matrices = ((s.stiffness(values), self.duals[name]) for name, s in self.sections.items())
        return np.asarray(sum(C.reshape(len(C), -1) @ dual for C, dual in matrices))


@dataclass(frozen=True, eq=False)
class ReducedLoad:
    """The load's intensity at r places fixes it everywhere."""

    intensity: Intensity
    positions: np.ndarray  # (r, 3)
    forces: np.ndarray  # (r, m)


@dataclass(frozen=True, eq=False)
class ReducedStatics:
    K: np.ndarray  # (Q, m, m)
    loads: Sequence[ReducedLoad]

    def solve(self, theta: np.ndarray, values: Values) -> np.ndarray:
        """The amplitudes, (n, m)."""
        f = np.asarray(sum(x.intensity(values, x.positions) @ x.forces for x in self.loads))
        K = np.tensordot(theta, self.K, 1)
        return (
            np.linalg.solve(K[0], f.T).T
            if len(K) == 1
            else np.linalg.solve(K, f[..., None])[..., 0]
        )

    def cut(self, m: int) -> "ReducedStatics":
        loads = [replace(load, forces=load.forces[:, :m].copy()) for load in self.loads]
        return ReducedStatics(self.K[:, :m, :m].copy(), loads)


@dataclass(frozen=True, eq=False)
class ReducedBuckling:
    K: np.ndarray  # (Q, w, w)
    G: np.ndarray  # (k, w, w)
    forces: np.ndarray  # (Q, k, m): the amplitude of each force field is theta . forces . a

    def matrices(self, theta: np.ndarray, a: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """K and G, each (n, w, w)."""
        amplitudes = (np.tensordot(theta, self.forces, 1) @ a[..., None])[..., 0]
        G = np.tensordot(amplitudes, self.G, 1)
        return np.broadcast_to(np.tensordot(theta, self.K, 1), G.shape), G

    def factors(self, theta: np.ndarray, a: np.ndarray, count: int) -> np.ndarray:
        """(n, count), rising. A projection errs on the high side."""
        (K, G), size = self.matrices(theta, a), self.G.shape[-1]
        mu, found = np.zeros((len(G), count)), min(count, size)
        for i in range(len(G)) if found else ():
            w, *_, info = dsygvx(G[i].T, K[i].T, jobz="N", range="I", il=size - found + 1, iu=size)
            mu[i, :found] = np.nan if info else w[found - 1 :: -1]
        return 1 / np.maximum(mu, 0)

    def cut(self, m: int, w: int, k: int) -> "ReducedBuckling":
        K, G, forces = self.K[:, :w, :w], self.G[:k, :w, :w], self.forces[:, :k, :m]
        return ReducedBuckling(K.copy(), G.copy(), forces.copy())


@dataclass(frozen=True, eq=False)
class Readout:
    """A response's sites, with the reading (m, components, sites) of each displacement field."""

    sites: Sequence[Sites]
    readings: Sequence[np.ndarray]

    def of(self, a: np.ndarray) -> list[np.ndarray]:
        return [np.tensordot(a, reading[: a.shape[1]], 1) for reading in self.readings]


@dataclass(frozen=True, eq=False)
class ReducedModel:
    """`fixed` holds the inputs that training never varied. Other values of them give NaN."""

    definition: Definition
    responses: tuple[str, ...]
    fixed: Mapping[str, float]
    terms: SectionTerms
    statics: Mapping[str, ReducedStatics]  # by load case
    buckling: Mapping[str, ReducedBuckling]
    readouts: Mapping[str, Readout]  # by response
    cost: Literal["cheap"] = "cheap"

    @property
    def inputs(self) -> tuple[str, ...]:
        return self.definition.inputs

    def evaluate(self, points: np.ndarray) -> np.ndarray:
        results = np.full((len(points), len(self.responses)), np.nan)
        if not len(points):
            return results
        values = as_values(self.inputs, points)
        applies = np.isfinite(points).all(axis=1) & self.definition.is_defined(values)
        for name, value in self.fixed.items():
            applies &= np.abs(values[name] - value) <= 1e-12 * abs(value)
        rows, size = np.flatnonzero(applies), self._batch_size
        with np.errstate(all="ignore"):
            for batch in (rows[i : i + size] for i in range(0, len(rows), size)):
                results[batch] = self._respond(as_values(self.inputs, points[batch]))
        return results

    @property
    def stiffnesses(self) -> list[np.ndarray]:
        return [s.K for s in self.statics.values()] + [b.K for b in self.buckling.values()]

    @property
    def _batch_size(self) -> int:
        matrices = [K[0].size for K in self.stiffnesses]
        fields = [sum(r[0].size for r in out.readings) for out in self.readouts.values()]
        return int(np.clip(_NUMBERS_AT_ONCE // max([1, *matrices, *fields]), 32, 1024))

    def _respond(self, values: Values) -> np.ndarray:
        theta = self.terms(values)
        a = {case: statics.solve(theta, values) for case, statics in self.statics.items()}
        factors = {
            case: buckling.factors(theta, a[case], self.definition.mode_count(case))
            for case, buckling in self.buckling.items()
        }
        columns = []
        for response in (self.definition.responses[name] for name in self.responses):
            if response.is_buckling:
                columns.append(factors[response.case][:, response.mode - 1])
                continue
            out = self.readouts[response.name]
            if response.is_total:
                columns.append(responses.total(response, out.sites, values))
            else:
                readings = out.of(a[response.case])
                columns.append(responses.of_readings(response, out.sites, readings, values))
        return np.column_stack(np.broadcast_arrays(*columns))
