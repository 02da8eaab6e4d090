"""Builds reduced models of any structure from a few tens of points of its inputs.

Buckling modes come from full solves at those points. Displacement fields cost less: the
residuals of the reduced solutions at many more points are solved with one mean stiffness matrix
and added to the basis, until they are negligible.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fe_models.analysis import readouts
from fe_models.analysis.analysis import Analysis
from fe_models.analysis.projection import (
    Basis,
    interpolated,
    principal_basis,
    projected_stiffness,
    section_terms,
)
from fe_models.analysis.reduced import Readout, ReducedBuckling, ReducedModel, ReducedStatics
from fe_models.errors import UndefinedError
from fe_models.formulas import as_values, rows_of


@dataclass(frozen=True)
class Level:
    """Each basis is cut where it leaves out `error`, or at its greatest size."""

    error: float
    fields: int
    modes: int
    forces: int
    sites: int


LEVELS = (
    Level(error=2e-3, fields=30, modes=36, forces=14, sites=1_500),
    Level(error=3e-4, fields=60, modes=96, forces=28, sites=6_000),
    Level(error=2e-5, fields=160, modes=260, forces=48, sites=25_000),
)
_FINEST = LEVELS[-1]
_SPARE_MODES = 4  # those just above the ones asked for take their place at other points
_RESIDUALS_AT_ONCE = 16


def train(analysis: Analysis, training: np.ndarray, names: Sequence[str]) -> list[ReducedModel]:
    """The fastest first. None if the shape varies, or if the structure cannot be analysed."""
    definition = analysis.definition
    points = _defined(analysis, training)
    if not len(points):
        return []
    values = as_values(definition.inputs, points)
    if any(len(values[name]) > 1 for name in definition.shape_inputs):
        return []
    try:
        with np.errstate(all="ignore"):
            trainer = _Trainer(analysis, points, tuple(names))
    except UndefinedError:
        return []
    by_size = {trainer.sizes(level): level for level in LEVELS}
    return [trainer.model(level) for level in by_size.values()]


def _defined(analysis: Analysis, points: np.ndarray) -> np.ndarray:
    points = points[np.isfinite(points).all(axis=1)]
    if not len(points):
        return points
    holds = analysis.definition.is_defined(as_values(analysis.definition.inputs, points))
    return points[np.broadcast_to(holds, len(points))]


def _more_points(points: np.ndarray) -> np.ndarray:
    """In the same box: mixtures, which keep the inputs' relations, and shuffles, which span all."""
    rng, centre = np.random.default_rng(0), points.mean(axis=0)
    count = 100 + 4 * int((np.ptp(points, axis=0) > 0).sum())
    mixed = rng.standard_normal((2 * count, len(points))) @ (points - centre) / np.sqrt(len(points))
    shuffled = np.take_along_axis(points, rng.integers(len(points), size=(count, len(centre))), 0)
    mixed = np.clip(centre + mixed, points.min(axis=0), points.max(axis=0))
    return rng.permutation(np.vstack([points, mixed, shuffled]))


@dataclass(frozen=True, eq=False)
class _Case:
    fields: Basis
    statics: ReducedStatics
    amplitudes: np.ndarray  # of the samples


class _Trainer:
    def __init__(self, analysis: Analysis, points: np.ndarray, names: tuple[str, ...]) -> None:
        self.analysis, self.names, self.points = analysis, names, points
        definition, pattern = analysis.definition, analysis.pattern
        cloud = _defined(analysis, _more_points(points))
        self.count, self.samples = len(cloud), as_values(definition.inputs, cloud)
        self.placed = analysis.placed(rows_of(self.samples, slice(1)))
        self.terms, self.matrices = section_terms(definition.sections, self.samples)
        self.theta = self.terms(self.samples)
        self.mean = {
            n: np.tensordot(self.theta.mean(axis=0), C, 1) for n, C in self.matrices.items()
        }
        K = pattern.assemble(self.placed.shape.stiffness(self.mean))
        self.K, self.solver = pattern.matrix(K), analysis.solver.twin()
        if not self.solver.factorize(K):
            raise UndefinedError("the mean stiffness matrix is not positive definite.")

        wanted = [definition.responses[name] for name in names]
        cases = sorted({r.case for r in wanted if not r.is_total})
        self.cases = {case: self._statics(case) for case in cases}
        buckled = sorted({r.case for r in wanted if r.is_buckling})
        self.buckling = {c: self._buckling(c, W) for c, W in self._mode_bases(buckled).items()}
        self.readouts: dict[str, tuple[Readout, np.ndarray | None]] = {}
        for response in (r for r in wanted if not r.is_buckling):
            readers = self.placed.readers[response.name]
            out, scores = Readout([reader.sites for reader in readers], []), None
            if not response.is_total:
                case = self.cases[response.case]
                out = readouts.read_fields(
                    self.placed.shape, readers, self._full(case.fields.vectors)
                )
                scores = readouts.relevance(response, out, case.amplitudes, self.samples)
            self.readouts[response.name] = out, scores

    def sizes(self, level: Level) -> tuple[int, ...]:
        """Levels that agree in these are one."""
        model = self.model(level)
        matrices = [K.size for K in model.stiffnesses]
        return (*matrices, *(len(s.measure) for out in model.readouts.values() for s in out.sites))

    def model(self, level: Level) -> ReducedModel:
        definition = self.analysis.definition
        m = {c: max(1, x.fields.size_for(level.error, level.fields)) for c, x in self.cases.items()}
        buckling = {
            case: full.cut(
                m[case],
                modes.size_for(level.error, level.modes),
                forces.size_for(level.error, level.forces),
            )
            for case, (full, modes, forces) in self.buckling.items()
        }
        outs = {}
        for name, (out, scores) in self.readouts.items():
            r = definition.responses[name]
            outs[name] = (
                out if r.is_total else readouts.thinned(r, out, scores, m[r.case], level.sites)
            )
        constant = (n for n in sorted(definition.solution_inputs) if len(self.samples[n]) == 1)
        fixed = {name: float(self.samples[name][0]) for name in constant}
        statics = {name: case.statics.cut(m[name]) for name, case in self.cases.items()}
        return ReducedModel(definition, self.names, fixed, self.terms, statics, buckling, outs)

    def _full(self, free: np.ndarray) -> np.ndarray:
        return self.analysis.pattern.expand(free)

    def _statics(self, case: str) -> _Case:
        applied = [each for each in self.placed.loads if each.load.case == case]
        loads = [interpolated(each, self.samples) for each in applied]

        def on(basis: np.ndarray) -> tuple[ReducedStatics, np.ndarray]:
            V = self._full(basis)
            K = projected_stiffness(self.placed.shape, self.matrices, V)
            statics = ReducedStatics(K, [load.on(V) for load in loads])
            a = np.nan_to_num(statics.solve(self.theta, self.samples), posinf=0, neginf=0)
            return statics, np.broadcast_to(a, (self.count, a.shape[1]))

        V, a = np.zeros((self.analysis.pattern.size, 0)), np.zeros((self.count, 0))
        for first in range(0, self.count, _RESIDUALS_AT_ONCE):
            rows = slice(first, first + _RESIDUALS_AT_ONCE)
            new = self._corrections(case, rows, V, a[rows])
            if not new.size or V.shape[1] >= _FINEST.fields:
                break
            V = np.hstack([V, new])
            a = on(V)[1]
        if not V.size:
            raise UndefinedError("the loads are zero.")
        directions = a.T / np.maximum(np.linalg.norm(a, axis=1), 1e-300)
        ordered = principal_basis(directions, directions, _FINEST.fields)
        fields = Basis(V @ ordered.vectors, ordered.errors)
        return _Case(fields, *on(fields.vectors))

    def _corrections(self, case: str, rows: slice, V: np.ndarray, a: np.ndarray) -> np.ndarray:
        """What the fields V lack at some samples, orthonormal to them in the mean stiffness."""
        shape, free = self.placed.shape, self.analysis.pattern.free
        values = rows_of(self.samples, rows)
        weighted = {}
        for name, e in shape.strains(self._full(V @ a.T)).items():
            forces = e.transpose(2, 0, 1) @ self.terms.sections[name].stiffness(values)
            weighted[name] = forces.transpose(1, 2, 0) * shape.measure[name][:, None, None]
        residuals = -shape.nodal_forces(weighted)
        for applied in (each for each in self.placed.loads if each.load.case == case):
            intensities = applied.intensity(values, applied.positions)
            residuals += np.column_stack([applied.forces_of(each) for each in intensities])
        D = self.solver.solve(np.nan_to_num(residuals[free], posinf=0, neginf=0))
        size = np.sqrt((a**2).sum(axis=1) + np.vecdot(D.T, (self.K @ D).T))
        D = D / np.maximum(size, 1e-300)
        for _ in range(2):
            D -= V @ (V.T @ (self.K @ D))
        energy, directions = np.linalg.eigh(D.T @ (self.K @ D))
        kept = energy > len(a) * _FINEST.error**2
        return D @ (directions[:, kept] / np.sqrt(energy[kept]))

    def _mode_bases(self, cases: list[str]) -> dict[str, Basis]:
        definition = self.analysis.definition
        found = {case: [np.zeros((self.analysis.pattern.size, 0))] for case in cases}
        columns = [definition.inputs.index(name) for name in sorted(definition.solution_inputs)]
        for row in np.unique(self.points[:, columns], axis=0, return_index=True)[1]:
            for case in cases:
                count = definition.mode_count(case)
                values = as_values(definition.inputs, self.points[row])
                try:
                    modes = self.analysis.buckle(values, case, count + _SPARE_MODES, exact=False)
                except UndefinedError:
                    continue
                finite = np.isfinite(modes.factors)
                weights = np.minimum(1, modes.factors[count - 1] / modes.factors[finite]) ** 6
                found[case].append(
                    modes.vectors[:, finite] * weights / np.sqrt(modes.factors[finite])
                )
        snapshots = {case: np.hstack(vectors) for case, vectors in found.items()}
        return {c: principal_basis(S, self.K @ S, _FINEST.modes) for c, S in snapshots.items()}

    def _buckling(self, case: str, modes: Basis) -> tuple[ReducedBuckling, Basis, Basis]:
        """With the bases of the modes and of the forces."""
        shape, pattern, statics = self.placed.shape, self.analysis.pattern, self.cases[case]
        # Forces are scaled so that their squares are energies, whatever their units.
        acting = {p.section: np.flatnonzero(k.H.any(axis=(1, 2))) for p, k in shape.elements}
        scale = {
            n: np.sqrt(shape.measure[n][:, None] / C.diagonal()[acting[n]])
            for n, C in self.mean.items()
        }
        strains = shape.strains(self._full(statics.fields.vectors))
        some = slice(3 * _FINEST.forces)
        a, pieces = statics.amplitudes[some], []
        for name, e in strains.items():
            C = np.tensordot(self.theta[some], self.matrices[name][:, :, acting[name]], 1)
            sampled = np.tensordot(a, e, (1, 2)) @ C * scale[name]
            pieces.append(sampled.reshape(len(a), -1))
        S = np.hstack(pieces).T / np.maximum(np.linalg.norm(a, axis=1), 1e-300)
        forces = principal_basis(S, S, _FINEST.forces)
        k = forces.size_for(_FINEST.error, _FINEST.forces)
        blocks = np.split(forces.vectors[:, :k], np.cumsum([p.shape[1] for p in pieces])[:-1])
        projection, fields = np.zeros((self.theta.shape[1], k, a.shape[1])), {}
        for (name, e), block in zip(strains.items(), blocks, strict=True):
            F = block.reshape(*scale[name].shape, k)
            pairs = np.tensordot(F * scale[name][..., None], e, (0, 0))  # force, k, strain, m
            projection += np.tensordot(
                self.matrices[name][:, acting[name]], pairs, ([1, 2], [0, 2])
            )
            fields[name] = np.zeros((k, *e.shape[:2]))
            fields[name][:, :, acting[name]] = -F.transpose(2, 0, 1) / scale[name]
        W = np.ascontiguousarray(modes.vectors)
        G = np.empty((k, W.shape[1], W.shape[1]))
        for i in range(k):
            entries = pattern.assemble(shape.stress_stiffness({n: f[i] for n, f in fields.items()}))
            G[i] = W.T @ (pattern.matrix(entries) @ W)
        K = projected_stiffness(shape, self.matrices, self._full(W))
        return ReducedBuckling(K, G, projection), modes, forces
