"""The linear algebra of model reduction: bases from snapshots, and the operators on a basis."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from fe_models.analysis.loads import Applied
from fe_models.analysis.shape import Field, Shape
from fe_models.formulas import Values
from fe_models.materials.sections import Section
from fe_models.reduction.model import ReducedLoad, SectionTerms

_EXACT = 1e-7  # singular values below this share of the first are dropped
_CELLS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class Basis:
    """Columns in order of importance. `errors[k]` is the RMS share that the first k leave out."""

    vectors: np.ndarray
    errors: np.ndarray

    def size_for(self, error: float, most: int) -> int:
        return min(int((self.errors > error).sum()), most, self.vectors.shape[1])


def principal_basis(snapshots: np.ndarray, weighted: np.ndarray, most: int) -> Basis:
    """The proper orthogonal decomposition of columns S in the inner product S^T `weighted`."""
    energy, directions = (a[..., ::-1] for a in np.linalg.eigh(snapshots.T @ weighted))
    energy = energy[energy > 10 * _EXACT**2 * energy.max(initial=0)]
    errors = np.sqrt(np.cumsum(energy[::-1])[::-1] / (energy.sum() or 1))
    kept = min(len(energy), most)
    return Basis(snapshots @ (directions[:, :kept] / np.sqrt(energy[:kept])), errors)


def section_terms(sections: Mapping[str, Section], samples: Values) -> tuple[SectionTerms, Field]:
    """Finds C = sum theta_q C_q by an SVD of sampled matrices. C_q is (Q, strains, strains)."""
    scales, blocks = {}, []
    for name, section in sections.items():
        C = section.stiffness(samples)
        root = np.sqrt(np.diagonal(C, axis1=1, axis2=2).mean(axis=0))
        scales[name] = np.outer(root, root).ravel()
        blocks.append(C.reshape(len(C), -1) / scales[name])
    rows = max(map(len, blocks))
    table = np.hstack([np.broadcast_to(block, (rows, block.shape[1])) for block in blocks])
    present = np.abs(table).max(axis=0) > 1e-12
    _, strength, directions = np.linalg.svd(table * present, full_matrices=False)
    directions = directions[strength > _EXACT * strength[0]] * present
    pieces = np.split(directions, np.cumsum([block.shape[1] for block in blocks])[:-1], axis=1)
    duals, matrices = {}, {}
    for (name, scale), piece in zip(scales.items(), pieces, strict=True):
        size = int(np.sqrt(len(scale)))
        duals[name], matrices[name] = (piece / scale).T, (piece * scale).reshape(-1, size, size)
    return SectionTerms(sections, duals), matrices


def projected_stiffness(shape: Shape, matrices: Field, V: np.ndarray) -> np.ndarray:
    """V^T K_q V for each term, (Q, m, m), from the products of the fields' strains."""
    m = V.shape[1]
    K = np.zeros((len(next(iter(matrices.values()))), m, m))
    for part, k in shape.elements:
        C = matrices[part.section]
        i, j = np.nonzero(np.triu(np.abs(C).max(axis=0)))
        products = np.zeros((len(i), m, m))
        for first in range(0, len(part.ids), _CELLS_AT_ONCE):
            cells = slice(first, first + _CELLS_AT_ONCE)
            B = np.moveaxis(k.B[cells] * np.sqrt(k.measure[cells])[..., None, None], 2, 0)
            strains = (B @ V[part.freedoms[cells]]).reshape(len(B), k.measure[cells].size, m)
            for product, a, b in zip(products, i, j, strict=True):
                product += strains[a].T @ strains[b]
        K += np.tensordot(C[:, i, j] * np.where(i == j, 0.5, 1), products, 1)
    return K + K.mT


@dataclass(frozen=True, eq=False)
class Interpolated:
    """A load whose intensity is `spread` times its values at the points `chosen`."""

    applied: Applied
    chosen: np.ndarray  # (r,)
    spread: np.ndarray  # (r, p)

    def on(self, V: np.ndarray) -> ReducedLoad:
        forces = self.spread @ self.applied.unit_work(V)
        return ReducedLoad(self.applied.intensity, self.applied.positions[self.chosen], forces)


def interpolated(applied: Applied, samples: Values) -> Interpolated:
    """Discrete empirical interpolation, with the points from a pivoted QR factorization."""
    sampled = applied.intensity(samples, applied.positions)
    _, strength, shapes = np.linalg.svd(np.nan_to_num(sampled, posinf=0, neginf=0), False)
    shapes = shapes[: max(1, (strength > _EXACT * strength[0]).sum())]
    chosen = qr(shapes, mode="r", pivoting=True)[1][: len(shapes)]
    return Interpolated(applied, chosen, np.linalg.solve(shapes[:, chosen], shapes))


class ForceFields:
    """A basis for the section forces that drive buckling, from samples of C(theta) strains a.

    `strains` are those of m displacement fields, and a is (n, m). The forces are scaled so that
    their squares are energies, whatever their units.
    """

    def __init__(
        self,
        shape: Shape,
        matrices: Field,
        theta: np.ndarray,
        strains: Field,
        a: np.ndarray,
        most: int,
    ) -> None:
        self._strains = strains
        self._acting = {p.section: np.flatnonzero(k.H.any(axis=(1, 2))) for p, k in shape.elements}
        self._matrices = {name: C[:, self._acting[name]] for name, C in matrices.items()}
        self._scale, pieces = {}, []
        a = a / np.maximum(np.linalg.norm(a, axis=1, keepdims=True), 1e-300)
        for name, e in strains.items():
            acting, C = self._acting[name], np.tensordot(theta, self._matrices[name], 1)
            scale = np.sqrt(shape.measure[name][:, None] / C.mean(axis=0)[:, acting].diagonal())
            pairs = zip(a, C, strict=True)
            pieces.append(np.array([(e @ x @ Cx.T * scale).ravel() for x, Cx in pairs]))
            self._scale[name] = scale
        S = np.hstack(pieces).T
        self.basis = principal_basis(S, S, most)
        self.count = self.basis.vectors.shape[1]
        blocks = np.split(self.basis.vectors, np.cumsum([p.shape[1] for p in pieces])[:-1])
        self._fields = {
            name: block.reshape(*scale.shape, block.shape[1])
            for (name, scale), block in zip(self._scale.items(), blocks, strict=True)
        }

    def field(self, amplitudes: np.ndarray) -> Field:
        """The forces, (points, strains)."""
        forces = {name: np.zeros(e.shape[:2]) for name, e in self._strains.items()}
        for name, F in self._fields.items():
            forces[name][:, self._acting[name]] = F @ amplitudes / self._scale[name]
        return forces

    @cached_property
    def amplitudes(self) -> np.ndarray:
        """Of each field, for each section term and displacement field: (Q, k, m)."""

        def of_section(name: str) -> np.ndarray:
            weighted = self._fields[name] * self._scale[name][..., None]
            pairs = np.tensordot(weighted, self._strains[name], (0, 0))  # force, k, strain, m
            return np.tensordot(self._matrices[name], pairs, ([1, 2], [0, 2]))

        return np.asarray(sum(map(of_section, self._fields)))
